"""malloc and its friends on the board. The cases are in board/malloc.c."""

import importlib.util
import re

import pytest
from support import ROOT, assert_case_passes, cases_in, run_source, vexin

from vexin_tool.heap import schemes

pytestmark = pytest.mark.xdist_group("malloc")

FOR_ANY_SCHEME = [
    case for case in cases_in("heap/board/malloc") if case.startswith("malloc_")
]
QUICK = [("buddy", 0), ("range-lists", 1)]


@pytest.mark.parametrize("case", cases_in("heap/board/malloc"))
def test_case(case, fast):
    assert_case_passes("heap/board/malloc", case, fast)


@pytest.mark.parametrize(
    "name, cached",
    [
        pytest.param(name, c, marks=[] if (name, c) in QUICK else pytest.mark.long)
        for name in schemes.rules()
        for c in (0, 1)
    ],
)
def test_malloc_works_with_each_scheme(name, cached):
    settings = (f"MALLOC_SCHEME={name}", f"MALLOC_CACHE={cached}")
    for case in FOR_ANY_SCHEME:
        assert_case_passes("heap/board/malloc", case, fast=True, settings=settings)


def program(body):
    return (
        f"#include <xinu.h>\n#include <stdlib.h>\nprocess main(void) {{\n{body}\n}}\n"
    )


@pytest.mark.parametrize(
    "mistake, cause, hint",
    [
        ("free(p);\nfree(p);", "this block is already free", "main (prog.c:5)"),
        ("\nfree(p + 8);", "this is not a block from malloc", "the very pointer"),
        ("\nfree(getmem(8));", "this is not a block from malloc", "give it to freemem"),
        ("p[21] = 0;\nrealloc(p, 9);", "wrote past the end", "main (prog.c:4)"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, mistake, cause, hint):
    done = run_source(tmp_path, program(f"char *p = malloc(21);\n{mistake}"))
    report, _, advice = done.stderr.split("vexin: fault")[1].partition("hint:")
    assert done.returncode == 1
    assert cause in report and "prog.c:6" in report and hint in advice


@pytest.mark.parametrize(
    "mistake, cause, hint",
    [
        ("free(p);\nfree(p);", r"free\(0x\w+\): this block is already free", "c:4)"),
        ("\nfree(&p);", "this is not a block from malloc", "the very pointer"),
        ("p[21] = 0;\nrealloc(p, 9);", r"realloc\(.*wrote past the end", "c:3)"),
    ],
)
def test_a_user_program_has_the_same_checks(tmp_path, mistake, cause, hint):
    source = f"#include <user.h>\nint main() {{\nchar *p = malloc(21);\n{mistake}\n}}\n"
    done = run_source(tmp_path, source, "--user")
    report, _, advice = done.stderr.split("vexin: warning")[-1].partition("hint:")
    assert done.returncode == 0 and re.search(cause, report) and hint in advice
    assert re.findall(r"#\d.*", report) == ["#0 main (prog.c:5)"]


@pytest.mark.long
def test_a_user_program_has_the_same_realloc_and_gives_memory_back(tmp_path, fast):
    source = """#include <user.h>
    int main(void) {
        char *start = sbrk(0), *p = malloc(1 << 20), *grown = sbrk(0);
        int freed = realloc(p, 0) == NULL, kept = (char *)sbrk(0) - start;
        p = malloc(1 << 20);
        char *own = sbrk(3);
        free(p);
        printf("%d %d %d ", freed, grown - start > 1 << 20, kept < 8);
        printf("%d\\n", sbrk(0) == own + 3);
    }"""
    done = run_source(tmp_path, source, "--user", *(["--fast"] if fast else []))
    assert done.stdout.startswith("1 1 1 1\n")


def test_leaks_are_the_blocks_that_were_not_freed(tmp_path):
    source = program("free(malloc(5000));\nmalloc(77);\nfree(malloc(9));")
    said = run_source(tmp_path, source, "--leaks").stderr
    assert re.findall(r"leak: (\d+) bytes.*\((.*)\)\n", said) == [("77", "prog.c:5")]


def test_a_program_may_have_a_malloc_of_its_own(tmp_path):
    source = "#include <xinu.h>\n#include <stdlib.h>\nint heap = 4, free = 2;\n"
    source += "int malloc(void) { return heap * 10 + free; }\n"
    source += 'process main(void) { printf("%d\\n", malloc()); return OK; }\n'
    assert run_source(tmp_path, source).stdout.startswith("42\n")


def test_every_scheme_can_be_chosen_in_config():
    refusal = vexin("run", "--set", "MALLOC_SCHEME=slab").stderr
    assert refusal.partition("choose one of ")[2].strip() == ", ".join(schemes.rules())


@pytest.mark.long
def test_malloc_is_ahead_of_newlib_in_instructions(tmp_path):
    path = ROOT / "tools/bench/malloc.py"
    spec = importlib.util.spec_from_file_location("malloc_bench", path)
    bench = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(bench)
    if bench.newlib() is None:
        pytest.skip("this host has no newlib")
    image, worst = bench.build(tmp_path), []
    for slots, peak in ((0, 64), (100, 64702), (1000, 548844), (10000, 5238073)):
        ours, theirs = (bench.measure(image, slots, newlib) for newlib in (False, True))
        assert ours.peak == theirs.peak == peak
        assert ours.pair < theirs.pair
        assert ours.footprint < 1.01 * theirs.footprint
        worst.append(ours.worst_malloc + ours.worst_free)
    assert max(worst) < 1.1 * worst[1]
