"""What holds in every lab: the rules of interrupts, the cost of a slip, and mutants."""

import shutil
import subprocess
import sys

import pytest
from census import SOLUTION
from support import vexin

from vexin_tool.host.errors import UserError
from vexin_tool.lab import definition, folders, handout, mutants
from vexin_tool.lab.grader import Grader
from vexin_tool.lab.submission import Taken

pytestmark = pytest.mark.xdist_group("labs")

DISABLE = "    intmask mask = disable();\n"
RESTORE = "    restore(mask);\n"


def new_lab(folder, *lines):
    handout.new_lab(folder / "census")
    with (folder / "census/lab.ini").open("a") as manifest:
        manifest.writelines(f"{line}\n" for line in lines)
    return folder / "census"


@pytest.fixture(scope="module")
def grader(tmp_path_factory):
    return Grader(definition.load(new_lab(tmp_path_factory.mktemp("lab"))), 1, True)


def graded(grader, source, **others):
    files = {"proc/census.c": source, **others}
    return grader.grade("x", Taken({p: c.encode() for p, c in files.items()}, [], []))


def said(result):
    return "\n".join([result.message, *(mark.output for mark in result.marks)])


@pytest.mark.parametrize(
    "old, new, words",
    [
        (DISABLE, DISABLE + RESTORE, "census (proc/census.c:15) reads proctab with"),
        (RESTORE, "", "was called with interrupts enabled, and returns near here"),
        (RESTORE, "enable();", "was called with interrupts disabled"),
        (RESTORE, RESTORE + "resched();", "(proc/census.c:16) calls resched with"),
        (RESTORE, RESTORE + "static int n; n++;", "writes a global variable"),
        ("pid < NPROC", "pid <= NPROC", "uses element 100 of an array"),
        (RESTORE, RESTORE + "*(volatile int *)8 = 0;", "null pointer"),
    ],
)
def test_a_slip_that_every_test_meets_costs_one_test(grader, old, new, words):
    result = graded(grader, SOLUTION.replace(old, new))
    assert words in said(result)
    assert sum(not mark.passed for mark in result.marks) == 1


def test_code_that_disables_is_told_who_enabled(grader):
    helper = "#include <xinu.h>\nvoid helper(void) { disable(); enable(); }\n"
    result = graded(grader, helper + SOLUTION.replace(DISABLE, DISABLE + "helper();"))
    assert "helper (proc/census.c:2) returns with interrupts enabled" in said(result)
    assert "belongs between" not in said(result)


def test_what_is_no_race_is_no_finding(grader):
    helpers = """#include <xinu.h>
static int limits[] = {PR_RECTIM};
static intmask lock(void) { return disable(); }
"""
    source = helpers + SOLUTION.replace("> PR_RECTIM", "> limits[0]").replace(
        "intmask mask = disable();",
        "struct procent *p = &proctab[-1]; (void)p;"
        "if (proctab[currpid].prprio < 0) return 0; intmask mask = lock();",
    )
    assert graded(grader, source).is_full


def test_a_test_finds_nothing_that_the_one_before_left(grader):
    leftovers = """
    static int data = 5, bss;
    int *far = (int *)0x1000000;
    if (%s && (data++ != 5 || bss++ || (*far)++))
        panic("left over");
"""
    once = leftovers % "state != PR_RECTIM && !(mask & PSR_IRQ_MASKED)"
    assert graded(grader, SOLUTION.replace(DISABLE, DISABLE + once)).is_full
    twice = SOLUTION.replace(DISABLE, DISABLE + leftovers % "TRUE")
    assert "left over" in said(graded(grader, twice))


def test_a_compile_error_is_the_students_own(grader):
    source = SOLUTION.replace("(uint32 state)", "(int32 state)").replace(
        "= 0;", "= 0", 1
    )
    assert "expected" in graded(grader, source).message
    assert "conflicting" not in graded(grader, source).message


@pytest.mark.parametrize(
    "pasted, words",
    [
        ("kprintf(“hi”);", "Line 15 has curly quotes"),
        ("count\u00a0= 0;", "no-break space"),
    ],
)
def test_pasted_characters_are_explained(grader, pasted, words):
    assert words in graded(grader, SOLUTION.replace(RESTORE, pasted + RESTORE)).message


def test_a_mutant_of_assembly_lacks_one_instruction():
    every = mutants.of_solution(definition.find("ctxsw"))
    found = {m.name: m.content for m in every if m.path.endswith(".S")}
    assert len(found) == 9, "the instructions, and no directive or comment"
    without = found["arch/arm/ctxsw.S: drop `push {lr}`"]
    assert b"push    {lr}" not in without and b"push    {r3}" in without


def test_mutants_are_of_four_kinds_and_excuses_must_be_true(tmp_path):
    folder = new_lab(tmp_path)
    names = "\n".join(m.name for m in mutants.of_solution(definition.load(folder)))
    for kind in ("drop `restore(mask);`", "[== to !=]", "[< to <=]"):
        assert kind in names
    kill = mutants.of_solution(definition.find("kill"))
    assert any(m.name.endswith("out of the critical section") for m in kill)
    for content, words in (
        ("gone\n  why", "no such mutant"),
        (names, "indent a reason"),
    ):
        (folder / mutants.EQUIVALENT).write_text(content)
        with pytest.raises(UserError, match=words):
            mutants.equivalent(definition.load(folder))


@pytest.mark.long
def test_a_weak_test_lets_a_mutant_survive(tmp_path):
    folder = new_lab(tmp_path)
    assert vexin("lab", "check", folder, "--mutants").returncode == 0
    (folder / "hidden.c").unlink()
    done = vexin("lab", "check", folder, "--mutants")
    assert done.returncode == 1
    survivors = [x[21:] for x in done.stdout.split("\n") if x.startswith("survived")]
    assert "proc/census.c: drop `return SYSERR;`" in survivors
    (folder / mutants.EQUIVALENT).write_text("\n".join([*survivors, "  Not marked."]))
    assert vexin("lab", "check", folder, "--mutants").returncode == 0


@pytest.mark.long
def test_a_limit_can_be_given_in_board_time(tmp_path):
    grader = Grader(definition.load(new_lab(tmp_path, "milliseconds = 500")), 1, True)
    for milliseconds, is_full in ((100, True), (600, False)):
        result = graded(
            grader, SOLUTION.replace(DISABLE, f"sleepms({milliseconds});{DISABLE}")
        )
        assert result.is_full == is_full
    assert "time limit" in said(result)


@pytest.mark.long
def test_new_files_replace_the_kernels_calls_as_with_kernel(tmp_path):
    folder = new_lab(tmp_path, "new = proc/*.c include/*.h")
    files = {
        "census.c": "#include <mine.h>\n"
        + SOLUTION.replace("return count;", "return count + getprio(MINE) - 7;"),
        "mine.h": "#define MINE 12345\n",
        "extra.c": "#include <xinu.h>\nsyscall getprio(pid32 pid) { return 7; }\n",
        "try.c": "int main(void) { return 0; }\n",
    }
    folders.write(
        {name: text.encode() for name, text in files.items()}, tmp_path / "ann"
    )
    assert "Score: 100/100" in vexin("lab", "grade", folder, tmp_path / "ann").stdout

    tree = tmp_path / "handout"
    vexin("lab", "handout", folder, tree)
    for name, place in (
        ("census.c", "proc"),
        ("extra.c", "proc"),
        ("mine.h", "include"),
    ):
        shutil.copy(tmp_path / "ann" / name, tree / place)
    submit = [sys.executable, tree / "tools/vexin", "lab", "submit", "census"]
    packed = subprocess.check_output(submit, cwd=tree, text=True)
    assert "proc/census.c, include/mine.h, proc/extra.c." in packed
    done = vexin("lab", "grade", folder, tree, tree / "census-submission.zip")
    assert "2 with full marks" in done.stdout


@pytest.mark.long
def test_a_lab_can_have_user_mode(tmp_path):
    folder = new_lab(tmp_path, "user = yes")
    (folder / "hidden.c").write_text(
        """#include "labs/harness/lab.h"
static process start(void)
{
    return kexecv((const char *[]){"hello", NULL});
}
TEST(user, 30, "a", "b")
{
    pid32 pid = lab_spawn(start, HIGH, 0, 0);
    CHECK(receive() == pid, "it did not end");
    lab_fail("it has ended");
}
"""
    )
    output = " ".join(vexin("lab", "grade", folder, folder / "solution").stdout.split())
    assert "it has ended It printed: | hello" in output.replace("Hello", "hello")


def test_mutants_of_a_solution_that_the_compiler_warns_of_are_refused(tmp_path):
    folder = new_lab(tmp_path)
    with (folder / "solution/proc/census.c").open("a") as solution:
        solution.write("int unfinished(void) {}\n")
    done = vexin("lab", "check", folder, "--mutants")
    assert done.returncode == 2 and "must compile without a warning" in done.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    "spare, declared",
    [
        ("int later(int); int spare(void) { return later(proctab->prprio); }", ""),
        (
            "static int describe; int f(void) { return describe = proctab->prprio; }",
            "describe",
        ),
    ],
    ids=["lacks a name", "has a name of the student's"],
)
def test_a_file_that_nothing_calls_cannot_spoil_a_changed_header(
    tmp_path, spare, declared
):
    folder = new_lab(tmp_path)
    manifest = folder / "lab.ini"
    manifest.write_text(
        manifest.read_text().replace("census.c", "census.c include/process.h")
    )
    (folder / "skeleton/proc/spare.c").write_text(f"#include <xinu.h>\n{spare}\n")
    grader = Grader(definition.load(folder), 1, True)
    header = grader.start["include/process.h"].decode()
    header = header.replace("struct procent {", "struct procent { int added;")
    header += f"extern long {declared};\n" if declared else ""
    result = graded(grader, SOLUTION, **{"include/process.h": header})
    assert result.is_full, result.message
