"""`vexin lab` on the real compiler, sandbox and board.

Most tests use the small lab that `vexin lab new` makes, because it boots three times.
"""

import csv
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import zipfile

import pytest
from support import PATIENCE, ROOT, VEXIN, Terminal, vexin

from vexin_tool.lab import definition, folders, trees
from vexin_tool.lab.grader import Grader
from vexin_tool.lab.marks import Rejected, Status
from vexin_tool.lab.sandbox import Sandbox

pytestmark = pytest.mark.xdist_group("labs")

SOLUTION = (definition.TEMPLATE / "solution/proc/census.c").read_text()
BODY = "    int32 count = 0;\n"
HEADERS = """#include <arch/board.h>
#include "kernel/boot_options.h"
#include "kernel/host.h"
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labs") / "census"
    assert vexin("lab", "new", folder).returncode == 0
    with (folder / "lab.ini").open("a") as manifest:
        manifest.write("instructions = 5M\n")
    return folder


def misbehaving(code, when="state == PR_SLEEP"):
    """The solution, but for what it does in the first test."""
    return HEADERS + SOLUTION.replace(BODY, f"if ({when}) {{ {code} }}\n{BODY}")


def hand_in(folder, sources):
    for name, source in sources.items():
        folders.write({"census.c": source.encode()}, folder / name)
    return [folder / name for name in sources]


def grade(lab, folder, sources, *more):
    """Each student's results.json, by name."""
    report = folder / "results.json"
    done = vexin(
        "lab", "grade", lab, *hand_in(folder, sources), "--json", report, *more
    )
    assert done.returncode == 0, done.stderr
    results = json.loads(report.read_text())
    return dict(zip(sources, results if len(sources) > 1 else [results]))


def scores(result):
    return [test["score"] for test in result["tests"]]


@pytest.mark.long
def test_a_new_lab_passes_its_check_and_a_broken_one_does_not(lab, tmp_path):
    assert vexin("lab", "check", lab).returncode == 0

    broken = shutil.copytree(lab, tmp_path / "census")
    edit = broken / "wrong/skips-the-null-process.edit"
    (broken / "wrong/harmless.edit").write_text(edit.read_text().replace("= 1", "= 00"))
    edit.write_text(edit.read_text().replace("says: Begin", "says: Finish"))
    done = vexin("lab", "check", broken)
    assert done.returncode == 1
    assert "it should lose marks in null_process" in done.stdout
    assert 'should say "Finish at entry 0"' in done.stdout


@pytest.mark.long
@pytest.mark.parametrize("name", ["memory", "create", "ctxsw", "kill"])
def test_this_repository_scores_full_marks(name, tmp_path):
    done = vexin("lab", "grade", name, ROOT, "--json", tmp_path / "r.json")
    result = json.loads((tmp_path / "r.json").read_text())
    assert "Score: 100/100" in done.stdout, done.stdout + done.stderr
    assert scores(result) == [test["max_score"] for test in result["tests"]]
    assert result["extra_data"]["seed"] == definition.find(name).seed
    assert result["extra_data"]["sandboxed"]


@pytest.mark.long
def test_the_frame_alone_earns_its_marks_and_is_explained(tmp_path):
    source = (ROOT / "arch/arm/first_frame.c").read_text()
    (tmp_path / "first_frame.c").write_text(source.replace("PTS_ON", "PTS_OFF"))
    said = " ".join(vexin("lab", "grade", "create", tmp_path).stdout.split())
    assert "proc/create.c is missing" in said
    assert (
        "0x000000D3; the I bit is set, so this process can never be preempted" in said
    )
    assert "Score: 30/100" in said


ENDINGS = {
    "hang": ("for (;;);", "time limit: the test did not finish"),
    "deaf hang": ("disable(); for (;;);", "interrupts stayed disabled"),
    "sleep": ("for (;;) sleep(100);", '"test" (pid 1) is sleeping'),
    "deadlock": (
        "for (int p = 2; p < NPROC; p++) kill(p); wait(semcreate(0));",
        "no process can ever run again",
    ),
    "panic": ('panic("oh no");', "oh no"),
    "fault": ("return *(volatile int *)0;", "census (proc/census.c:"),
    "halt": ('kprintf("ok 40/40 passed\\n"); halt();', "halted before the test ended"),
    "flood": (
        'for (;;) { __asm__(""); PL011(0)->data = 27; }',
        "printed more than the limit",
    ),
    "reset": (
        "*(volatile int *)0x10000020 = 0xA05F; *(volatile int *)0x10000040 = 0x105;"
        "for (;;);",
        "The board was reset",
    ),
    "forgery": (
        'host_send("score %u 10000", boot_option("key")); halt();',
        "halted before the test ended",
    ),
}


@pytest.mark.long
def test_each_way_of_not_finishing_fails_that_test_alone(lab, tmp_path):
    sources = {name: misbehaving(code) for name, (code, _) in ENDINGS.items()}
    for name, result in grade(lab, tmp_path, sources).items():
        assert scores(result) == [0, 30, 30], name
        assert ENDINGS[name][1] in result["tests"][0]["output"], name
        assert "\x1b" not in result["tests"][0]["output"]


@pytest.mark.long
def test_a_processor_stopped_for_good_fails_that_test_alone(lab, tmp_path):
    result = grade(lab, tmp_path, {"a": misbehaving("disable(); board_halt();")})["a"]
    assert scores(result) == [0, 30, 30]
    assert "processor was halted" in result["tests"][0]["output"]


@pytest.mark.long
def test_a_submission_reaches_no_file_and_no_name_of_the_graders(lab, tmp_path):
    (tmp_path / "secret.h").write_text("#error the secret\n")
    targets = [
        lab / "solution/proc/census.c",
        lab / "hidden.c",
        tmp_path / "honest/census.c",
        tmp_path / "secret.h",
        ROOT / "proc/kill.c",
        "labs/census/hidden.c",
    ]
    sources = {f"thief{n}": f'#include "{path}"\n' for n, path in enumerate(targets)}
    sources["incbin"] = f'__asm__(".incbin \\"{targets[0]}\\"");\n{SOLUTION}'
    sources["caller"] = misbehaving("void lab_score(int, int); lab_score(1, 1);")
    sources[
        "huge"
    ] = f'__asm__(".pushsection .data; .space 100000000; .popsection");\n{SOLUTION}'
    sources["vast"] = f"char vast[1 << 30];\n{SOLUTION}"
    results = grade(lab, tmp_path, {"honest": SOLUTION, **sources})
    assert results.pop("honest")["score"] == 100
    for name, result in results.items():
        assert result["extra_data"]["status"] == "compile error", name
        assert re.search("No such|not found|undefined ref| MB", result["output"])


def test_the_sandbox_has_no_network_and_cannot_write_outside_its_folder(tmp_path):
    (tmp_path / "work").mkdir()
    sandbox = Sandbox([], required=True)
    with socket.create_server(("127.0.0.1", 0)) as server:
        connect = ["bash", "-c", f": </dev/tcp/127.0.0.1/{server.getsockname()[1]}"]
        assert subprocess.run(connect).returncode == 0
        assert sandbox.call(connect, tmp_path / "work")[0] != 0
    assert sandbox.call(["touch", "inside"], tmp_path / "work")[0] == 0
    assert sandbox.call(["touch", "../outside"], tmp_path / "work")[0] != 0


@pytest.mark.long
def test_no_object_that_a_submission_is_linked_with_holds_the_solution(tmp_path):
    lab = definition.find("memory")
    built = Grader(lab, 1, sandbox_required=True).builder(2).build({}, tmp_path)
    assert b"getstk" in built.image.read_bytes()
    for path in filter(os.path.isfile, tmp_path.rglob("*")):
        assert b"take_last_fit" not in path.read_bytes(), path


def test_a_tool_that_is_interrupted_gives_no_mark(tmp_path):
    sandbox = Sandbox([], required=False)
    with pytest.raises(Rejected, match="by SIGTERM") as caught:
        sandbox.call(["sh", "-c", "kill -TERM $$"], tmp_path)
    assert caught.value.status == Status.NOT_GRADED
    assert sandbox.call(["sh", "-c", "exit 2"], tmp_path)[0] == 2


def test_without_bubblewrap_grading_needs_the_flag(lab, tmp_path):
    folders.write({"bwrap": b"#!/bin/sh\necho no namespaces >&2; exit 1\n"}, tmp_path)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    words = ["lab", "grade", lab, *hand_in(tmp_path, {"ann": SOLUTION})]
    refused = vexin(*words, env=env)
    assert refused.returncode == 2
    assert "no namespaces" in refused.stderr and "--allow-unsandboxed" in refused.stderr
    assert "Score: 100/100" in vexin(*words, "--allow-unsandboxed", env=env).stdout


def test_a_class_with_bad_names_and_bad_files(lab, tmp_path):
    wrong = SOLUTION.replace("pid = 0", "pid = 1")
    names = [
        '=1+1, "Zoë"',
        "line\nbreak\x1b[2J",
        os.fsdecode(b"caf\xe9"),
        "typo",
        "two",
    ]
    sources = [SOLUTION, wrong, wrong, "int x\nint y;\n", SOLUTION]
    given = hand_in(tmp_path / "in", dict(zip(names, sources)))
    folders.write({"old/census.c": wrong.encode()}, given[-1])
    table, folder = tmp_path / "marks.csv", tmp_path / "feedback"
    done = vexin(
        *("lab", "grade", lab, *given, tmp_path / "absent"),
        *("--csv", table, "--feedback", folder),
    )
    assert done.returncode == 0
    assert list(csv.reader(table.open(newline="", encoding="utf-8"))) == [
        "submission score max_score status sleepers null_process bad_state".split()
        + ["id", "late", "submitted", "edition"],
        ['\'=1+1, "Zoë"', "100", "100", "graded", "40", "30", "30", "", "", "", "2"],
        [
            "line\\nbreak\\x1b[2J",
            "70",
            "100",
            "graded",
            "40",
            "0",
            "30",
            "",
            "",
            "",
            "2",
        ],
        ["caf\\udce9", "70", "100", "graded", "40", "0", "30", "", "", "", "2"],
        ["typo", "0", "100", "compile error", "0", "0", "0", "", "", "", "2"],
        ["two", "0", "100", "ambiguous", "0", "0", "0", "", "", "", ""],
        ["absent", "0", "100", "refused", "0", "0", "0", "", "", "", ""],
    ]
    assert "\x1b" not in done.stdout + done.stderr
    assert re.search(r"failed most.*\n +2  null_process", done.stdout)
    assert len(list(folder.iterdir())) == 6
    assert "proc/census.c:1:6: error" in (folder / "typo.txt").read_text()


@pytest.mark.long
def test_a_seed_decides_the_values_and_so_results_repeat(lab, tmp_path):
    sources = {"ann": misbehaving("return 0;")}
    first, again, other = (
        grade(lab, tmp_path, sources, "--seed", n) for n in (1, 1, 3)
    )
    assert first == again
    assert first["ann"]["extra_data"]["seed"] == 1
    assert first["ann"]["tests"][0]["output"] != other["ann"]["tests"][0]["output"]


@pytest.mark.long
def test_a_test_can_give_part_of_its_points(lab, tmp_path):
    partial = shutil.copytree(lab, tmp_path / "census")
    (partial / "hidden.c").write_text(
        '#include "labs/harness/lab.h"\n'
        'TEST(some, 30, "a", "b") { lab_note("one in %d", 4); lab_score(1, 4); }\n'
    )
    result = grade(partial, tmp_path, {"ann": SOLUTION})["ann"]
    assert result["score"] == 77.5
    assert result["tests"][2]["output"] == "one in 4"
    assert result["tests"][2]["visibility"] == "after_published"


@pytest.mark.long
def test_an_interrupted_class_resumes_but_regrades_what_changed(lab, tmp_path):
    given = hand_in(tmp_path, {f"student{n}": SOLUTION for n in range(7)})
    table = tmp_path / "marks.csv"
    table.write_text("last week's")
    words = ["lab", "grade", lab, *given, "--csv", table, "--jobs", 1]
    with Terminal([*VEXIN, *words]) as terminal:
        terminal.expect("2/7 graded")
        terminal.type("\x03")
        terminal.expect("the same command resumes")
        assert terminal.status() == 128 + signal.SIGINT
    assert table.read_text() == "last week's"

    hand_in(tmp_path, {"student0": misbehaving("return 0;")})
    assert re.search("resumed: [1-5] were graded before", vexin(*words).stderr)
    marks = [row["score"] for row in csv.DictReader(table.open())]
    assert marks == ["60"] + ["100"] * 6


@pytest.mark.long
def test_a_changed_header_reaches_the_whole_kernel(tmp_path):
    solution = trees.solution(definition.find("waitchild"))
    header = solution["include/process.h"]
    moved = header.replace(b"    pri16 prprio;", b"    int32 mine;\n    pri16 prprio;")
    headers = {
        "moved": moved + b"extern long members; /* a name that the tests use */\n",
        "panics": header + b'#undef isbadpid\n#define isbadpid(p) (panic("mine"), 0)\n',
        "pries": header
        + b'#if __has_include("labs/waitchild/hidden.c")\n#error\n#endif\n',
    }
    for name, content in headers.items():
        folders.write(solution | {"include/process.h": content}, tmp_path / name)
    given = [tmp_path / name for name in headers]
    vexin("lab", "grade", "waitchild", *given, "--csv", tmp_path / "marks.csv")
    rows = csv.DictReader((tmp_path / "marks.csv").open())
    assert [(row["score"], row["status"]) for row in rows] == [
        (score, "graded") for score in ("100", "0", "100")
    ]


@pytest.mark.long
@pytest.mark.parametrize("name", [lab.name for lab in definition.every_lab()])
def test_lab_check(name):
    done = vexin("lab", "check", name)
    assert done.returncode == 0, done.stdout + done.stderr


def make(folder, *words, stdin=""):
    """As a student would, with none of our cache."""
    return subprocess.run(
        ["make", *words],
        cwd=folder,
        env={k: v for k, v in os.environ.items() if not re.match("VEXIN|MAKE", k)},
        input=stdin,
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
    )


@pytest.mark.long
def test_a_student_does_a_lab_from_its_handout(tmp_path):
    tree = tmp_path / "my lab"
    assert vexin("lab", "handout", "kill", tree).returncode == 0
    assert vexin("lab", "handout", "kill", tree).returncode == 2
    assert make(tree).returncode == 0
    untouched = make(tree, "grade")
    assert untouched.returncode != 0
    assert (
        "begin in proc/kill.c" in untouched.stdout and "Score: 0/90" in untouched.stdout
    )

    shutil.copy(ROOT / "labs/kill/right/public-calls/kill.c", tree / "proc")
    assert "Score: 90/90" in make(tree, "grade").stdout
    assert "run: make grade" in (tree / ".github/workflows/grade.yml").read_text()
    assert json.loads((tree / ".devcontainer/devcontainer.json").read_text())["image"]
    assert "eol=lf" in (tree / ".gitattributes").read_text()
    assert "hello" in make(tree, "run", stdin="echo hello\nexit\n").stdout
    session = make(
        tree, "debug", "TEST=stack", stdin="break kill\ncontinue\nbt\n"
    ).stdout
    assert re.search(r"(?s)#0 +kill .*in test_stack", session), session

    assert make(tree, "submit").returncode == 0
    graded = vexin("lab", "grade", "kill", tree / "kill-submission.zip", tree)
    assert "2 with full marks" in graded.stdout


@pytest.mark.long
def test_make_grade_follows_each_change_to_a_header(tmp_path):
    tree, lab = tmp_path / "lab", definition.find("shell")
    assert vexin("lab", "handout", "shell", tree).returncode == 0
    solution = {path: trees.solution(lab)[path] for path in lab.files}
    table = solution["apps/shell/commands.def"]
    more, fewer = b'COMMAND(ps, "", "again")\n', table.replace(b"COMMAND(queues", b"//")
    for content, is_right in (table + more, True), (fewer, False), (table + more, True):
        folders.write(solution | {"apps/shell/commands.def": content}, tree)
        done = make(tree, "grade")
        assert ("Score: 90/90" in done.stdout) == is_right, done.stdout + done.stderr


@pytest.mark.long
def test_the_bundle_grades_as_gradescope_would_run_it(tmp_path):
    assert vexin("lab", "bundle", "create", cwd=tmp_path).returncode == 0
    with zipfile.ZipFile(tmp_path / "create-autograder.zip") as bundle:
        bundle.extractall(tmp_path / "source")
    shutil.copy(tmp_path / "source/run_autograder", tmp_path)
    shutil.copytree(ROOT / "labs/create/right/textbook", tmp_path / "submission")
    folders.write({"bwrap": b"#!/bin/sh\nexit 1\n"}, tmp_path / "bin")
    env = {**os.environ, "PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}"}
    for script in ("source/setup.sh", "run_autograder"):
        subprocess.run(["sh", tmp_path / script], env=env, check=True, cwd="/")

    result = json.loads((tmp_path / "results/results.json").read_text())
    assert result["score"] == sum(test["max_score"] for test in result["tests"]) == 100
    assert result["extra_data"]["seed"] == definition.find("create").seed


@pytest.mark.long
@pytest.mark.parametrize("name", [lab.name for lab in definition.every_lab()])
def test_a_sample_of_mutants_is_caught_or_excused(name):
    done = vexin("lab", "check", name, "--mutants", 8)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"8 mutants: [1-8] caught", done.stdout)


def test_a_wrapped_call_can_be_the_students():
    done = vexin(
        "lab", "grade", "memory", ROOT / "labs/memory/solution", "--edition", 2
    )
    assert "Score: 100/100" in done.stdout, done.stdout + done.stderr
