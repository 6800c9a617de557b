"""Files that share a run of the compiler must behave as if each had its own."""

import re
import shutil
import subprocess

import pytest
from support import PATIENCE, ROOT
from vexin_tool.build import batches, layout, program
from vexin_tool.build.kernel import Configuration, Kernel, Unit
from vexin_tool.host.errors import BuildError, UserError
from vexin_tool.lab import folders
from vexin_tool.run import board, session

HEADERS = {
    "include/all.h": b"#pragma once\nint first(void), taken(void); extern int count;\n"
    b"#define TAKE() taken()\n#define SAY() say(LEVEL)\n",
    "include/some.h": b"#pragma once\nextern int total;\n#define LIMIT 4\n",
    "include/inline.h": b"#pragma once\nstatic inline int one(void) { return 1; }",
    "include/static.h": b"#pragma once\nstatic int hits;",
    "include/local.h": b"#pragma once\n#define local static\nlocal int hits;",
    "include/inner.h": b"#pragma once\n#define OWN static\n#define NEW OWN int n\n"
    b"static inline int next(void) { NEW; return ++n; }",
    "include/packed.h": b"#pragma once\n#pragma pack(1)\n",
}
FIRST = "int first(void) { return 1; }\n"
SECOND = "int second(void) { return %s; }\n"
SOME = "#include <some.h>\n"

TOGETHER = {
    "strangers": ("static int a; " + FIRST, "static int b; " + SECOND % "b"),
    "a declared call": (FIRST, SECOND % "first()"),
    "one header twice": (SOME + FIRST, SOME + SECOND % "total + LIMIT"),
    "an inline function": ("#include <inline.h>\n" + FIRST, "#include <inline.h>"),
    "a name in a string": ("static int a; " + FIRST, SECOND % '*"a"'),
}
APART = {
    "two statics": ("static int a; " + FIRST, "static int a; " + SECOND % "a"),
    "two definitions": ("int count;", "int count;"),
    "a variable that is not declared": ("int a;", SECOND % "a"),
    "a call that is not declared": ("int a(void) { return 1; }", SECOND % "a()"),
    "a header that is left out": (SOME + FIRST, SECOND % "LIMIT"),
    "a static, and the other's header": ("static int total;", SOME + SECOND % "total"),
    "a macro": ("#define ON\n" + FIRST, "#ifdef ON\nint a;\n#endif"),
    "a macro over a call": ("#define first() 7\nint a;", SECOND % "first()"),
    "a macro in a header's macro": ("#define LEVEL 1\nint a;", SECOND % "SAY()"),
    "a macro before a header": ("#define ON\n" + SOME + FIRST, SECOND % "2"),
    "an #undef": ("#undef TAKE\n" + FIRST, SECOND % "2"),
    "a #pragma": ("#pragma pack(1)\n" + FIRST, SECOND % "2"),
    "a weak name": ("int first(void) __attribute__((weak));", SECOND % "first()"),
    "a header's static": ("#include <static.h>",) * 2,
    "a header's local": ("#include <local.h>",) * 2,
    "a static in a header's function": ("#include <inner.h>",) * 2,
    "a header's #pragma": ("#include <packed.h>", "struct a { char c; int n; };"),
    "a tag": ("struct a { int n; };", "struct a *b;"),
    "a constant": ("enum { ONE, TWO };", SECOND % "TWO"),
    "what a macro declares": ("#define A(n) static int n\nA(a);", "static int a;"),
    "a wrapped call": ("int taken(void) { return 1; }", SECOND % "taken()"),
}


@pytest.mark.parametrize("case", [*TOGETHER, *APART])
def test_two_files_share_a_run_only_if_neither_could_notice(tmp_path, case):
    one, other = (b"#include <all.h>\n" + t.encode() for t in (TOGETHER | APART)[case])
    folders.write(HEADERS | {"proc/a.c": one, "proc/b.c": other}, tmp_path)
    kernel = Kernel(Configuration(root=tmp_path))
    for sources in (["proc/a.c", "proc/b.c"], ["proc/b.c", "proc/a.c"]):
        found = batches.chosen(kernel, sources, {"taken"})
        assert (sources in found) == (case in TOGETHER)


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    root = tmp_path_factory.mktemp("tree")
    for folder in layout.SOURCE_FOLDERS:
        shutil.copytree(ROOT / folder, root / folder)
    return root


@pytest.fixture
def built(tree, tmp_path):
    """Builds a program, with some text added to files of the tree."""
    before = {}

    def build(additions, body=""):
        for name, text in additions.items():
            before.setdefault(name, (tree / name).read_bytes())
            (tree / name).write_bytes(before[name] + text.encode())
        (tmp_path / "prog.c").write_text(f"#include <xinu.h>\nvoid main() {{ {body} }}")
        kernel = Kernel(Configuration(root=tree))
        return program.build_image(kernel, [tmp_path / "prog.c"], tmp_path)

    yield build
    folders.write(before, tree)


def said_by(image):
    machine = board.Board(image, image.parent, memory=32 << 20, options={})
    transcript = session.capture(machine, PATIENCE)
    return transcript.console.decode() + transcript.reports


@pytest.mark.long
def test_statics_of_one_name_stay_two(built):
    counter = "static int n; int %s(void) { return ++n; }\n"
    additions = {"proc/getpid.c": counter % "one", "proc/getprio.c": counter % "two"}
    image = built(additions, 'int one(), two(); one(); kprintf("[%d]", two());')
    assert "[1]" in said_by(image)


@pytest.mark.long
def test_mistakes_in_a_batch_are_named_as_in_a_file_alone(built, capfd):
    built({"proc/getpid.c": "int f(void) { int idle; return 0; }\n"})
    said = capfd.readouterr().err
    assert re.match(r"proc/getpid.c: In function 'f'", said) and "'idle'" in said
    with pytest.raises(BuildError, match="failed in proc/getprio.c") as error:
        built({"proc/getpid.c": "int n;", "proc/getprio.c": "int f() { return n; }"})
    assert "'n' undeclared" in error.value.output
    with pytest.raises(UserError, match="twice: in proc/getpid.c and in proc/getprio"):
        built({"proc/getprio.c": "int n;"})


def test_a_file_of_the_tree_in_utf_16_is_named(tmp_path):
    files = {"proc/a.c": FIRST.encode("utf-16"), "proc/b.c": b"int b;"}
    folders.write(files, tmp_path)
    with pytest.raises(UserError, match="proc/a.c is not in UTF-8"):
        Kernel(Configuration(root=tmp_path)).object(
            Unit("proc/b.c", mates=("proc/a.c",))
        )


@pytest.mark.long
def test_a_call_through_a_macro_still_passes_its_wrapper(built):
    additions = {
        "include/memory.h": "#define GIVE_BACK(block) freemem(block, 8)\n",
        "mm/getmem.c": "void give(char *block) { GIVE_BACK(block); }\n",
    }
    image = built(additions, "void give(); char *b = getmem(8); give(b); give(b);")
    assert "already free" in said_by(image)


@pytest.mark.long
def test_our_files_share_runs_in_silence_and_the_cache_leaves_no_mark(
    tmp_path, monkeypatch
):
    def image(folder):
        (tmp_path / folder).mkdir()
        built = program.build_image(Kernel(Configuration()), [], tmp_path / folder)
        plain = ["arm-none-eabi-objcopy", "-O", "binary", built, built]
        subprocess.run(plain, check=True)
        return built.read_bytes()

    usual, commands, real = image("usual"), [], subprocess.run

    def run(command, **more):
        commands.append([*map(str, command)])
        return real(command, **more)

    monkeypatch.setattr("vexin_tool.host.paths.cache", lambda: tmp_path / "cache")
    monkeypatch.setattr(subprocess, "run", run)
    assert image("clean") == usual
    shared = [words for words in commands if "-ffile-prefix-map=./=" in words]
    mates = [word for words in shared for word in words if word.endswith(".c")]
    assert len(mates) > 4 * len(shared) > 0
    alone = {word for words in commands if words not in shared for word in words}
    assert alone.isdisjoint(mates), "a batch failed, and its files were compiled alone"


@pytest.mark.long
def test_a_file_of_the_tree_that_needs_user_mode_gets_it(built):
    call = 'pid32 spawn(void) { return kfork("hello", NULL); }\n'
    assert "[7]" in said_by(built({"proc/getpid.c": call}, 'kprintf("[7]");'))
