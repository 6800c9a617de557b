"""The sanitizers name each mistake at its line, accuse nobody else, change nothing."""

import re

import pytest
from support import (
    DONE,
    PATIENCE,
    ROOT,
    VEXIN,
    Terminal,
    boot_case,
    cases_in,
    run_source,
    vexin,
)
from vexin_tool.build.kernel import Sanitize

MISTAKES, CORRECT, EXPLORER, RACES = (
    f"reports/sanitized/{name}" for name in ("mistakes", "correct", "explorer", "races")
)


def marks_in(program):
    """For each case, the line that has its comment, and the words in it."""
    lines = (ROOT / f"tests/{program}.c").read_text().splitlines()
    found = (re.search(r"/\* (\w+): (.*) \*/", line) for line in lines)
    return {m[1]: (number, m[2]) for number, m in enumerate(found, 1) if m}


def reports_of(program, case, sanitize=Sanitize.MISTAKES):
    transcript, finished = boot_case(program, case, sanitize=sanitize)
    said = transcript.console.decode(errors="replace") + transcript.reports
    assert transcript.status == 0, said
    assert finished or case == "malloc_to_freemem", said
    return transcript.reports


@pytest.mark.xdist_group("mistakes")
@pytest.mark.parametrize("case", cases_in(MISTAKES))
def test_a_mistake_is_named_once_at_its_line_and_the_program_goes_on(case):
    line, words = marks_in(MISTAKES)[case]
    reports = reports_of(MISTAKES, case)
    assert words in reports and f"mistakes.c:{line})" in reports
    assert reports.count("vexin: warning") == 1
    assert "checks/" not in reports


@pytest.mark.xdist_group("correct")
@pytest.mark.parametrize(
    "program, case", [(p, case) for p in (CORRECT, EXPLORER) for case in cases_in(p)]
)
def test_correct_code_is_not_accused(program, case):
    assert reports_of(program, case) == ""


@pytest.mark.xdist_group("races")
@pytest.mark.parametrize("case", cases_in(RACES))
def test_races_are_found_in_a_run_that_comes_out_right(case):
    reports = reports_of(RACES, case, Sanitize.RACES)
    if case in marks_in(RACES):
        line, words = marks_in(RACES)[case]
        assert words in reports and f"races.c:{line})" in reports
        assert "note" not in words or reports.count("vexin:") == 1
    else:
        assert reports == ""


OVERRUN = """#include <xinu.h>
int ring[2] = {1, 2}, next = 3;
void main(void) {
    printf("before\\n");
    for (int i = 0; i < 3; i++) ring[i] = 9;
    printf("next is %d\\n", next);
}
"""


def test_a_warning_changes_nothing_unless_it_is_strict(tmp_path):
    usual = run_source(tmp_path, OVERRUN)
    plain = run_source(tmp_path, OVERRUN, "--no-sanitize")
    strict = run_source(tmp_path, OVERRUN, "--strict")
    assert usual.stdout == plain.stdout == "before\nnext is 9\n" + DONE
    assert (usual.returncode, plain.returncode, strict.returncode) == (0, 0, 1)
    assert "prog.c:5" in usual.stderr and plain.stderr == ""
    assert strict.stdout == "before\n" and strict.stderr.startswith(usual.stderr)


def test_on_a_terminal_a_report_comes_whole_and_in_its_place(tmp_path):
    (tmp_path / "prog.c").write_text(OVERRUN.replace("before\\n", "before"))
    with Terminal([*VEXIN, "run", "prog.c"], tmp_path) as terminal:
        assert terminal.expect("vexin: warning") == "before\n"
        assert re.search(r"\n  hint: [^\n]*\n\Z", terminal.expect("next is 9"))


def test_the_free_list_may_be_walked_through_a_freed_stack(tmp_path):
    source = """#include <xinu.h>
    void child(int n) { sleepms(n); }
    void main(void) {
        for (int n = 1; n < 3; n++) resume(create(child, 999, 30, "", 1, n * n));
        sleepms(2);
        for (struct memblk *b = memlist.mnext; b; b = b->mnext) kputc('0');
    }"""
    done = run_source(tmp_path, source)
    assert (done.stdout, done.stderr) == ("00" + DONE, "")


def test_a_refused_freemem_says_where_in_its_block_the_pointer_is(tmp_path):
    source = (
        "#include <xinu.h>\nvoid main() { char *p = getmem(32);\nfreemem(p + 8, 32); }"
    )
    said = run_source(tmp_path, source).stderr
    assert re.search(r"offset 8 in a block of 32 bytes, .* in main \(prog.c:2\)", said)


STUCK = {
    "a cycle": (
        """void take(sid32 x, sid32 y) { wait(x); sleepms(1); wait(y); }
        void main(void) { a = semcreate(1); b = semcreate(1);
            resume(create(take, 1024, 20, "left", 2, a, b)); take(b, a); }""",
        "deadlock on semaphore 2 (a) and semaphore 3 (b)",
        'waits for semaphore 2 (a), held by process "left"',
    ),
    "a holder that was killed": (
        """void hold(void) { wait(a); sleep(9); }
        void main(void) { a = semcreate(1); pid32 p = create(hold, 1024, 30, "h", 0);
            resume(p); kill(p); wait(a); }""",
        "took it in hold (prog.c:3), and was killed by",
        "in main (prog.c:5)",
    ),
    "a server": (
        """void serve(void) { for (;;) wait(a); }
        void main(void) { a = semcreate(0); resume(create(serve, 999, 30, "", 0)); }""",
        "vexin: no process can ever run again",
        "The semaphore was created in main (prog.c:4)",
    ),
    "a server whose client was never resumed": (
        """void serve(void) { for (;;) wait(a); }
        void main(void) { a = semcreate(0); resume(create(serve, 999, 30, "", 0));
            create(serve, 999, 30, "client", 0); }""",
        "a new one needs resume",
    ),
    "no resume, an early one, and a lost message": (
        """void nap(void) { suspend(getpid()); }
        void main(void) { pid32 p = create(nap, 1024, 10, "early", 0); resume(p);
            resume(p); create(nap, 1024, 10, "never", 0);
            send(1, 1); send(1, 2); receive(); receive(); }""",
        "It was created in main (prog.c:5)",
        'suspended. That was by process "Main process" (pid 1) in main (prog.c:5)',
        'unread. That was sent by process "Main process" (pid 1) in main (prog.c:6)',
    ),
}


@pytest.mark.parametrize("case", STUCK)
def test_a_stuck_run_is_explained(tmp_path, case):
    source, *wanted = STUCK[case]
    done = run_source(tmp_path, f"#include <xinu.h>\nsid32 a, b;\n{source}")
    assert done.returncode == 3
    for words in wanted:
        assert words in done.stderr


@pytest.mark.parametrize(
    "body, status",
    [
        ("*(int *)0 = 1;", 1),
        ("for (;;) restore(disable()), printf(none);", 124),
        ("restore(1);", None),
    ],
)
@pytest.mark.long
def test_trouble_with_interrupts_disabled_gives_its_line(tmp_path, body, status):
    source = f"#include <xinu.h>\nchar none[1];\nvoid main() {{ disable();\n{body} }}"
    done = run_source(tmp_path, source, "--timeout", 1 if status == 124 else PATIENCE)
    if status is None:
        assert "restore(0x1): this mask did not come from disable" in done.stderr
    else:
        assert "Interrupts were disabled in main (prog.c:3)" in done.stderr
        assert done.returncode == status


USER = """#include <user.h>
int *ended(void) { int x = 1, *p = &x; return p; } int main(void) {
    int *a = malloc(12), unset;
    char small[4];
    for (int i = 0; i < 3; i++) small[0] = ((char *)a)[12];
    free(a);
    a[2] = 1;
    write(1, NULL, 5);
    if (write(1, NULL, 5) != -1) return 1;
    small[1] = unset + 1;
    int status, *p = ended();
    if (fork() == 0) exit(0);
    wait(&status);
    small[2] = *p + 1;
    return status;
}
"""


def test_a_user_program_is_checked_too(tmp_path):
    done = run_source(tmp_path, USER, "--user")
    found = re.findall(
        r"\(pid 1\): (\w+ \w+).*\n    #0 main \(prog.c:(\d+)", done.stderr
    )
    assert found == [
        ("buffer overrun", "5"),
        ("use after", "7"),
        ("write was", "8"),
        ("uninitialised value", "10"),
        ("dangling pointer", "14"),
    ]
    assert "in main (prog.c:5) was given 3 times" in done.stderr
    assert done.returncode == 0
    assert run_source(tmp_path, USER, "--user", "--strict").returncode == 1


CARELESS = """#include <xinu.h>
int calls[2];
syscall wake(pid32 pid) {
    proctab[pid].prstate = PR_READY;
    insert(pid, readylist, proctab[pid].prprio);
    return calls[pid]++;
}
syscall careful(pid32 pid) {
    intmask mask = disable();
    if (proctab[pid].prstate == PR_SUSP) ready(pid);
    restore(mask);
    return proctab[pid].prprio;
}
"""


def test_a_kernel_file_is_checked_and_must_disable_interrupts(tmp_path):
    (tmp_path / "mine.c").write_text(CARELESS)
    source = """#include <xinu.h>
    syscall wake(pid32), careful(pid32);
    void main(void) { wake(create(getpid, 1024, 10, "a", 0));
        careful(create(getpid, 1024, 10, "b", 0)); }"""
    done = run_source(tmp_path, source, "--kernel", "mine.c")
    assert re.findall(r"\(pid 1\): (.*)\n.*mine.c:(\d+)", done.stderr) == [
        ("wake changes the process table with interrupts enabled", "4"),
        ("wake calls insert with interrupts enabled", "5"),
        ("index 2 is outside an array of type 'int [2]', in calls", "6"),
    ]


def test_the_cards_third_argument_is_no_count(tmp_path):
    source = """#include <xinu.h>
    void main(void) { int *block = (int *)getmem(4096); open(SDCARD, "", "");
        read(SDCARD, (char *)block, 5000); printf("%d", block[9]); }"""
    done = run_source(tmp_path, source, "--swap", "32M")
    assert (done.stdout, done.stderr) == ("0" + DONE, "")


@pytest.mark.long
def test_a_function_too_long_for_one_literal_pool_still_works(tmp_path):
    steps = "".join(f"p[{n % 7}] += {n}000001LL * (q > 1.5);" for n in range(1, 200))
    source = f"""#include <xinu.h>
    long long all[7];
    void main(void) {{ long long *p = all; double q = 2; {steps}
        printf("%lld\\n", all[0]); }}"""
    done = run_source(tmp_path, source)
    assert done.stderr == ""
    assert int(done.stdout.split()[0]) == sum(n * 10**6 + 1 for n in range(7, 200, 7))


@pytest.mark.long
@pytest.mark.parametrize("example", sorted(ROOT.glob("apps/examples/*.c")))
def test_the_examples_are_clean(example):
    assert vexin("run", example, "--strict").stderr == ""
    assert vexin("race", example, "--runs", 2).returncode == 0


@pytest.mark.long
@pytest.mark.parametrize(
    "program", ["kernel/process", "kernel/scheduling", "kernel/waiting"]
)
def test_probes_change_no_result_of_the_kernel_tests(program):
    for case in cases_in(program):
        plain, probed = (
            boot_case(program, case, sanitize=level)
            for level in (Sanitize.NOTHING, Sanitize.MISTAKES)
        )
        assert (plain[0].status, plain[1]) == (probed[0].status, probed[1]), case
