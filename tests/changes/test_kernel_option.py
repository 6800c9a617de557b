"""What `--kernel` replaces, and what it and the tree's own build refuse."""

import shutil
import subprocess
import sys

import pytest
from support import DONE, ROOT, run_source, vexin
from vexin_tool.build import changes, facts, layout
from vexin_tool.host.errors import UserError

XINU = "#include <xinu.h>\n"
EMPTY_MAIN = "void main(void) {}"


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        data = content if isinstance(content, bytes) else content.encode()
        (folder / name).write_bytes(data)


def test_one_function_of_a_file_is_replaced_for_its_neighbours_too(tmp_path, fast):
    write(
        tmp_path,
        {
            "k/a.c": XINU + "static int n = 1; int a(void) { return n; }\n"
            'syscall sleepms(int32 ms) { return kprintf("[%d]", ms); }',
            "k/deep/B.C": XINU + "static int n = 2; int b(void) { return n; }\n"
            "volatile uint32 clktime = 70;",
        },
    )
    program = """int a(), b();
    void main() { sleep(4); kprintf("%d %d %d", a(), b(), clktime); }"""
    done = run_source(tmp_path, XINU + program, "--kernel", "k", *["--fast"] * fast)
    assert (done.stdout, done.stderr) == ("[4000]1 2 70" + DONE, "")


@pytest.mark.long
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_field_may_go_anywhere_and_the_whole_kernel_sees_it(tmp_path, encoding, fast):
    header = (ROOT / "include/process.h").read_text()
    header = header.replace("struct procent {", "struct procent { char prfirst[13];")
    source = '#include "process.h"\nint first(void) { return sizeof proctab->prfirst; }'
    write(tmp_path, {"k/process.h": header.encode(encoding), "k/first.c": source})
    program = """int first(void);
    void say(void) { kprintf("%s", proctab[currpid].prname); }
    void main() { resume(create(say, 1024, 30, "hi", 0)); kprintf(" %d", first()); }"""
    done = run_source(tmp_path, XINU + program, "--kernel", "k", *["--fast"] * fast)
    assert (done.stdout, done.stderr) == ("hi 13" + DONE, "")


def test_an_edit_to_a_header_beside_a_file_takes_effect(tmp_path):
    write(tmp_path, {"k/f.c": '#include "n.h"\nint f(void) { int unset; return N; }'})
    program = XINU + 'int f(void); void main() { kprintf("%d", f()); }'
    for number in (1, 2):
        write(tmp_path, {"k/n.h": f"#define N {number}"})
        assert run_source(tmp_path, program, "--kernel", "k/f.c").stdout[0] == str(
            number
        )


def test_warnings_are_shown_on_every_run_under_the_users_own_path(tmp_path):
    write(tmp_path, {"k/f.c": "int f(int x) { if (x = 1) return 2; return 3; }"})
    for _ in range(2):
        said = run_source(tmp_path, EMPTY_MAIN, "--kernel", "k").stderr
        assert said.count("k/f.c:1:20: warning") == 1


def test_the_program_may_lie_in_the_folder_and_share_a_variable(tmp_path):
    write(tmp_path, {"f.c": "int shared; void set(void) { shared = 5; }"})
    program = (
        'int shared; void set(void); void main() { set(); kprintf("%d", shared); }'
    )
    assert run_source(tmp_path, XINU + program, "--kernel", ".").stdout == "5" + DONE


def test_a_shell_command_can_be_replaced(tmp_path):
    write(
        tmp_path,
        {"e.c": XINU + 'int xsh_echo(int n, char *a[]) { return printf("no"); }'},
    )
    assert "\nnoxsh $" in vexin("run", "--kernel", tmp_path, stdin="echo yes\n").stdout


@pytest.mark.parametrize(
    "files, complaint",
    [
        ({}, "--kernel k: there is no such file"),
        ({"k/notes.txt": ""}, "has no .c, .S or .h file"),
        (
            {"k/a.c": "int x;", "k/b.c": "int x;"},
            "x is defined twice: in k/a.c and in k/b.c",
        ),
        ({"k/a.c": "int wakeup;"}, "in proc/wakeup.c, which is a function"),
        ({"k/a.c": "char proctab[8];"}, "has 8 bytes where that has"),
        (
            {"k/a.c": XINU + "status ready(pid32 p, bool8 now) { return OK; }"},
            "other arguments",
        ),
        (
            {"k/a.c": XINU + "syscall freemem(char *p, uint32 n) { oops; }"},
            "'oops' undeclared",
        ),
        ({"k/a.c": "int main;"}, "both the program and a file of --kernel define main"),
        ({"k/a/clock.h": "", "k/b/clock.h": ""}, "would both be include/clock.h"),
        ({"k/a.c": b"\0\1\2\3\0\0\7" * 99}, "holds binary data"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(tmp_path, files, complaint):
    write(tmp_path, files)
    done = run_source(tmp_path, EMPTY_MAIN, "--kernel", "k")
    assert done.returncode == 2 and complaint in done.stderr, done.stderr
    assert "freemem'" not in done.stderr.replace("function 'freemem'", "")


@pytest.mark.parametrize(
    "given, content, place",
    [
        ("k/process.h", "", "include/process.h"),
        ("k/lock.h", "", "include/lock.h"),
        ("k/tty.h", "", "include/tty.h"),
        ("k/tty/tty.h", "", "dev/tty/tty.h"),
        ("k/kernel.h", "#define NPROC 9", "config/kernel.h"),
        ("k/kernel.h", "typedef int int32;", "include/kernel.h"),
        ("k/commands.def", "", "apps/shell/commands.def"),
        ("k/calls.def", "", "vm/user/calls.def"),
        ("k/stack_guard.h", "", "checks/stack_guard.h"),
        ("k/sdcard.h", "", None),
    ],
)
def test_a_header_finds_its_namesake(tmp_path, given, content, place):
    write(tmp_path, {given: content})
    if place is None:
        with pytest.raises(UserError, match="config/sdcard.h or dev/sdcard.h"):
            changes.gather([tmp_path / "k"], ROOT)
    else:
        assert list(changes.gather([tmp_path / "k"], ROOT).headers) == [place]


def test_only_kernel_code_in_a_folder_that_is_not_built_gets_a_warning(tmp_path):
    quiet = {"proc/a.c": "", "mine.c": "", "hw/main.c": EMPTY_MAIN, "hw/sub/util.c": ""}
    quiet |= {
        "lab1/Makefile": "",
        "lab1/proc/a.c": "",
        "given/a.c": "",
        "tests/a.c": "",
    }
    write(
        tmp_path, {**quiet, "system/lock.c": "", "include/b.c": "", "arch/x86/c.S": ""}
    )
    warnings = layout.unbuilt_warnings(tmp_path, [tmp_path / "given/a.c"])
    named = [warning.split()[2] for warning in warnings]
    assert named == ["arch/x86/c.S", "include/b.c", "system/lock.c"]
    assert layout.unbuilt_warnings(ROOT, []) == []


@pytest.mark.long
def test_edits_in_the_tree_take_effect_and_its_mistakes_are_named(tmp_path, fast):
    for folder in (*layout.SOURCE_FOLDERS, "tools"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "VERSION", tmp_path)

    def run():
        command = [sys.executable, "tools/vexin", "run", "prog.c", *["--fast"] * fast]
        return subprocess.run(
            command, cwd=tmp_path, input="", capture_output=True, text=True
        )

    for name in ("clkhandler", "ready"):
        source = (tmp_path / f"proc/{name}.c").read_text()
        source = source.replace("\n{\n", f"\n{{\n{name}s = ++calls;\n")
        source = source.replace(XINU, f"{XINU}static int calls; int {name}s;\n")
        write(tmp_path, {f"proc/{name}.c": source})
    program = (
        'extern int clkhandlers, readys; void main() { sleep(3); kprintf("%d %d", '
    )
    write(
        tmp_path,
        {"prog.c": XINU + program + "clkhandlers, readys); }", "system/x.c": ""},
    )
    done = run()
    assert done.stdout == "3000 2" + DONE
    assert done.stderr.startswith("vexin: warning: system/x.c is not built")
    write(tmp_path, {"proc/mine.c": "void wakeup(void) {}"})
    assert (
        "wakeup is defined twice: in proc/mine.c and in proc/wakeup.c" in run().stderr
    )
    write(tmp_path, {"proc/mine.c": "void ptsend(void) {}"})  # which nothing calls
    assert "twice: in proc/mine.c and in proc/ptsend.c" in run().stderr


def test_the_build_knows_the_stock_files():
    files = {name: f"proc/{name}.c" for name in facts.STOCK} | {
        "ctxsw": "arch/arm/ctxsw.S"
    }
    now = {
        name: facts.fingerprint((ROOT / file).read_bytes())
        for name, file in files.items()
    }
    assert facts.STOCK == now


def test_states_are_read_from_macros_and_enums():
    source = b"""#define PR_A 010 /* 8 */
    #define PR_LIMIT 9
    #define PR_B (PR_A + 1U)
    typedef enum state { PR_C = 0x10, PR_D } state;
    #define PR_E \\
        12
    #define PR_LOOP PR_LOOP
    // #define PR_GONE 11
    #define PR_TEXT "x"
    void f() { p->prstate = PR_B; }"""
    names = facts.state_names([source])
    assert [
        names[n] for n in (2, 8, 9, 11, 12, 16, 17)
    ] == "ready PR_A PR_B 11 PR_E PR_C PR_D".split()


def test_header_paths_that_the_manual_has_given_still_work(tmp_path):
    program = """#include <vexin/hooks.h>
    #include "kernel/boot_options.h"
    #include "mm/heap/scheme.h"
    #include "mm/stack_guard.h"
    #include "proc/sched.h"
    #include <arch/frame.h>
    #define SYSTEM_CALL(number, name) #name " "
    void main() {
        char *base = getstk(stack_length(500));
        stack_guard_arm(base, stack_length(500));
        defer_cancel();
        kprintf("%d %u %.4s", freestk(base, stack_length(500)), proctab[1].prstksize,
    #include "mm/vm/calls.def"
        );
    }"""
    done = run_source(tmp_path, XINU + program)
    assert (done.stdout, done.stderr) == ("1 65536 fork" + DONE, "")
