"""Stepping, backtraces and faults under `vexin debug`, with the real gdb and QEMU."""

import re

import pytest
from debugging import functions, line_of, session, value
from support import vexin


def test_it_stops_at_main_and_ends_with_the_board(fast):
    said = session("states.c" + " --fast" * fast, "bt", "continue", "continue", "bt")
    assert re.match(r"\s*Temporary breakpoint 1, main \(\) at", said[0]), "and no more"
    assert functions(said[1])[-2:] == ["main", "userret"]
    assert "hello\n" in "".join(said) and "The run has completed" in said[2]
    assert "The board has halted" in said[3] and "No stack" in said[4]


def test_break_step_finish_and_watch():
    said = session(
        "states.c",
        *(f"tbreak {line_of('states.c', 'SPIN')}", "continue", "step", "finish"),
        *("watch count", "continue", "continue"),
    )
    assert f"add (a=0, b=1) at {line_of('states.c', 'ADD')}" in said[3]
    assert "Value returned is $1 = 1" in said[4]
    assert "Old value = 1\nNew value = 2" in said[7]


@pytest.mark.parametrize("clock", ["", "--clock counted", "--clock real"])
def test_stepping_stays_out_of_a_pending_interrupt(tmp_path, clock):
    (tmp_path / "prog.c").write_text(
        """#include <xinu.h>
        #include <arch/board.h>
        int n;
        process main(void) {
            disable();
            while (irq_pending() != IRQ_TIMER) continue;
            n = 7;
            enable();
            n++;
            n++;
            n++;
        }"""
    )
    steps = ("next", "step", "next", "step", "print n")
    # With the real clock, QEMU may end a step before it has run anything. A breakpoint
    # that stayed would then be reported a second time.
    said = session(f"prog.c {clock}", "tbreak 7", "continue", *steps, cwd=tmp_path)
    assert [each.split()[0] for each in said[3:7]] == ["8", "9", "10", "11"]
    assert value(said[7]) == "9"


def test_a_backtrace_is_right_at_every_instruction_of_a_switch():
    steps = ["bt", "stepi"] * 9
    said = session("states.c", "xinu break-switch waiter", "continue", *steps, "bt")
    assert 'from "Main process" (pid 1), now ready, to "waiter" (pid 2)' in said[2]
    stacks = [functions(backtrace) for backtrace in said[3::2]]
    for stack in stacks[:5]:
        assert stack[:2] == ["ctxsw", "resched"] and stack[-2:] == ["main", "userret"]
    assert stacks[5:8] == [["ctxsw", "waiter", "userret"]] * 3
    assert stacks[8:] == [["waiter", "userret"]] * 2


def test_a_backtrace_crosses_an_interrupt(fast):
    said = session(
        "states.c" + " --fast" * fast,
        *("tbreak spinner", "continue", "tbreak *irq_entry", "continue"),
        *["stepi", "bt"] * 18,
    )
    stacks = [functions(backtrace) for backtrace in said[6::2]]
    for stack in stacks[5:]:  # the first five run in IRQ mode, on no process's stack
        assert "<interrupt>" in stack and stack[-2:] == ["spinner", "userret"]


@pytest.mark.long
@pytest.mark.parametrize("leave", ["finish", "next", "step"])
def test_stepping_and_backtraces_pass_over_the_checks(tmp_path, leave):
    calls = ("create", "ready", "freemem", "signal", "kill", "freestk")
    (tmp_path / "prog.c").write_text(
        """#include <xinu.h>
        char *block, *stack; sid32 sem;
        void here(void) {
            create(here, 1024, 5, "child", 0);
            ready(2);
            freemem(block, 8);
            signal(sem);
            kill(2);
            freestk(stack, 8);
            halt();
        }
        void main(void) {
            block = getmem(8), stack = getstk(8), sem = semcreate(0);
            here();
        }"""
    )
    (tmp_path / "leave.py").write_text(
        f"""for line in range(4, 10):
        gdb.execute("step", to_string=True)
        print(gdb.execute("bt no-filters 2", to_string=True))
        while gdb.newest_frame().name() != "here":
            gdb.execute("{leave}")
        if gdb.newest_frame().find_sal().line == line:
            gdb.execute("next")"""
    )
    said = session(
        "prog.c", "tbreak here", "continue", "source leave.py", cwd=tmp_path
    )[3]
    assert re.findall(r"#0  (\w+) .* at \w+/\1\.c:\d+\n#1 .* in here", said) == list(
        calls
    )
    assert not re.search("checks/|_from_", said), said


def test_a_backtrace_ends_in_userret_while_a_process_dies():
    said = session("counter.c", "break kill", "continue", "bt", "bt no-filters")
    assert functions(said[3]) == ["kill", "userret"]


def test_a_fault_stops_at_its_line_before_the_kill(fast):
    said = session("overrun.c" + " --fast" * fast, "continue", "p amount", "xinu ps")
    assert 'Fault in process "teller" (pid 3)' in said[1] and "0x6563616c" in said[1]
    assert f"at {line_of('overrun.c', '+= amount')}" in said[1]
    assert value(said[2]) == "25"
    assert re.search(r"\* +3 +teller +curr", said[3])


@pytest.mark.parametrize(
    "mistake",
    [
        'panic("no");',
        "zero = 7 / zero;",
        "((void (*)(void))zero)();",
        "return wrong(depth + 1) + 1;",
    ],
)
@pytest.mark.parametrize(
    "record", ["", pytest.param("--record", marks=pytest.mark.long)]
)
def test_every_kind_of_fault_selects_the_program(tmp_path, mistake, record):
    (tmp_path / "prog.c").write_text(
        f"#include <xinu.h>\nint zero;\nint wrong(int depth) {{ {mistake} }}\n"
        'process main(void) { resume(create(wrong, 400, 30, "wrong", 1, 0)); }\n'
    )
    start = "echo" if record else "continue"
    said = session(f"prog.c {record}", start, "frame", "bt", cwd=tmp_path)
    assert re.search(r"wrong \(depth=.*\) at prog.c:3", said[2]), said
    assert functions(said[3])[-2:] == ["wrong", "userret"]


def test_a_fault_can_be_examined_and_its_report_comes_before_the_prompt(tmp_path):
    (tmp_path / "prog.c").write_text(
        """#include <xinu.h>
        void deep(int n) { char array[n]; array[0] = 1; }
        void main(void) {
            create(deep, 400, 9, "bad", 0);
            *(int *)proctab[2].prstkptr = 0x50;
            resume(2);
            resume(create(deep, 400, 8, "deep", 1, 30000));
        }"""
    )
    commands = ("continue", "xinu frame bad", "xinu check", "continue", "bt -full")
    said = session("prog.c --no-sanitize", *commands, "continue", cwd=tmp_path)
    assert "WRONG: a process runs in supervisor mode" in said[2]
    assert 'the saved frame of "bad" (pid 2) is wrong' in said[3]
    assert 'array = "unreadable"' in said[5]
    assert said[6].index("hint: Look for recursion") < said[6].index(
        "The run has ended"
    )


def test_a_panic_selects_the_program_and_names_lines(tmp_path):
    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\nvoid main(void) { char *p = getmem(8);\n"
        "memset(p, 65, 16);\ngetmem(8); }"
    )
    said = session("prog.c", "continue", cwd=tmp_path)[1]
    assert "in main (prog.c:2)" in said and said.endswith("4\tgetmem(8); }\n")


USER_PROGRAM = """#include <user.h>
int total, *p = &total;
int main(void) {
    printf("hi");
    p = 0;
    *p = 1;
}
"""


def test_a_user_program_is_debugged_by_its_own_lines(tmp_path):
    (tmp_path / "u.c").write_text(USER_PROGRAM)
    said = session("--user u.c", "next", "xinu check", "continue", "p p", cwd=tmp_path)
    assert "main () at u.c:4" in said[0] and "5\t    p = 0;" in said[1]
    assert said[2].startswith("OK")
    assert "main () at u.c:6" in said[3] and value(said[4]) == "(int *) 0x0"

    said = session("--user u.c --record", "watch p", "reverse-continue", cwd=tmp_path)
    assert "main () at u.c:6" in said[0] and "main () at u.c:5" in said[2]


def test_the_time_limit_finds_a_user_program(tmp_path):
    (tmp_path / "u.c").write_text("int main(void)\n{\n    for (;;);\n}\n")
    done = vexin("run", "--user", "u.c", "--timeout", 1, cwd=tmp_path)
    assert done.returncode == 124 and "fault" not in done.stderr
    assert "with interrupts enabled\n    #0 main (u.c:3)" in done.stderr
