"""`vexin debug`, against the real gdb and QEMU."""

import os
import re
import select
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from support import PATIENCE, ROOT, VEXIN, Terminal, path_without, vexin

PROGRAMS = ROOT / "tests/debug"


def line_of(program, text):
    lines = (PROGRAMS / program).read_text().splitlines()
    return f"{program}:{1 + [text in line for line in lines].index(True)}"


def session(words, *commands, cwd=PROGRAMS, command=VEXIN):
    """What gdb said before the first command, and then what it said to each."""
    script = [w for each in commands for w in ("-ex", "echo @@@\\n", "-ex", each)]
    done = subprocess.run(
        [*command, "debug", *shlex.split(words), "--", "-nx", "-batch", *script],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=PATIENCE,
    )
    for trouble in ("Traceback", "Python Exception", "corrupt stack", "Broken pipe"):
        assert trouble not in done.stdout, done.stdout
    return done.stdout.split("@@@\n")


def inspected(*commands):
    return session("states.c", "break inspect", "continue", *commands)[3:]


def functions(backtrace):
    return re.findall(r"(?m)^#\d+ +(?:0x\w+ in )?(\S+) \(", backtrace)


def value(printed):
    return re.search(r"\$\d+ = (.*)", printed)[1]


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
    said = session(f"prog.c {clock}", "break 7", "continue", *steps, cwd=tmp_path)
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


def test_the_tables_are_shown():
    ps, sems, queues, mem, check, one = inspected(
        *(f"xinu {name}" for name in ("ps", "sems", "queues", "mem", "check", "ps 2"))
    )
    for row in (
        r"\* +1 +Main process +curr +20 +0 ",
        r" 2 +waiter +wait +30 +1 .* sem 2",
        r" 3 +fresh +susp ",
        r" 4 +spinner +ready +10 ",
        r" 7 +twin +sleep .* 89\d ms",
    ):
        assert re.search(row, ps)
    assert re.search(r'2 +used +-1 +"waiter" \(pid 2\)', sems)
    assert 'ready list: "spinner" (pid 4) priority 10, "prnull" (pid 0)' in queues
    assert re.search(r"sleep queue: .*\(pid 5\).*\(pid 6\) key 200.*\(pid 7\)", queues)
    assert re.search(r"(?s)stack of .Main.* free\n.* 24  in use\n.* 64  free\n", mem)
    assert check.startswith("OK")
    assert re.search(r"prstksize +4096", one)


def test_a_process_is_found_by_pid_or_name():
    *found, twins, nobody, nothing = inspected(
        *("xinu bt 5", "xinu bt a very long process name", 'xinu bt "a very long pro"'),
        *("xinu bt twin", "xinu bt 99", "xinu frame"),
    )
    assert all("sleeper (milliseconds=500)" in each for each in found)
    assert 'several processes are named "twin": say 6, 7' in twins
    assert 'there is no process "99"' in nobody and "name a process" in nothing


def test_xinu_bt_shows_arguments_and_changes_nothing():
    state = ("frame", "info registers")
    _, *said = inspected(
        *("up", *state, "xinu bt -full waiter", "xinu bt spinner", "xinu bt fresh"),
        *("xinu bt main", *state, "continue"),
    )
    waiter, spinner, fresh, main = said[2:6]
    assert functions(waiter) == ["resched", "wait", "waiter", "userret"]
    assert re.search(r'#2 .* \(a=1, s=\w+ "two", c=3, d=4, e=5, f=6\)', waiter)
    assert line_of("states.c", "WAIT") in waiter and "mine = 77" in waiter
    assert "<interrupt>" in spinner and "spinner (step=1)" in spinner
    assert functions(fresh) == ["waiter", "userret"] and "e=15, f=16" in fresh
    assert functions(main) == ["inspect", "main", "userret"]
    assert said[:2] == said[6:8]
    assert "The run has completed" in said[8]


def test_xinu_frame_explains_each_word():
    first, saved, running = inspected(
        "xinu frame fresh", "xinu frame 2", "xinu frame 1"
    )
    rows = re.findall(r"(?m)^(0x\w{8}) +(\d+) +(\w+) +(0x\w{8}) *(.*)", first)[::-1]
    assert [int(row[0], 16) - int(rows[0][0], 16) for row in rows] == [*range(0, 76, 4)]
    assert rows[0][3] == "0x00000053"
    for word, meaning in {
        0: "supervisor mode, interrupts enabled",
        1: "return address: userret",
        2: "argument 1: a=11",
        14: "the function: waiter",
        15: "argument 5: e=15",
        16: "argument 6: f=16",
        17: "padding",
        18: "STACKMAGIC",
    }.items():
        assert rows[word][4].startswith(meaning)
    assert "interrupts disabled" in saved and "goes on at: resched+" in saved
    assert "WRONG" not in first + saved and "is running" in running


def test_xinu_frame_marks_exactly_the_wrong_word():
    damage = [
        (3, "cpsr", "0xD3", "never be preempted"),
        (3, "cpsr", "0x50", "supervisor mode, 0x13"),
        (3, "lr", "(int)spinner", "should be INITRET"),
        (3, "pc", "0", "no instruction"),
        (3, "pc", "(int)waiter + 8", "not the start"),
        (2, "pc", "0x41414141", "no instruction"),
        (2, "base", "0", "should be 0x0a0aaaa9"),
    ]
    commands = []
    for pid, name, wrong, _ in damage:
        word = f"((struct switch_frame *)proctab[{pid}].prstkptr)->{name}"
        word = f"*(int *)proctab[{pid}].prstkbase" if name == "base" else word
        commands += [f"set $old = {word}", f"set {word} = {wrong}"]
        commands += [f"xinu frame {pid}", "xinu check", f"set {word} = $old"]
    said = inspected(*commands, "set proctab[3].prstkptr = 8", "xinu frame 3")
    for (pid, name, _, reason), shown, check in zip(damage, said[2::5], said[3::5]):
        (marked,) = [line for line in shown.splitlines() if "WRONG" in line]
        assert f" {name} " in marked and reason in marked
        assert check.count("problem") == 1 and f"(pid {pid})" in check
    assert "WRONG: prstkptr is 0x00000008" in said[-1]


def test_damaged_lists_are_named_and_survived():
    damage = [
        ("queuetab[0].qnext", "4", "queues", "circular: pid 0 leads back to pid 4"),
        ("queuetab[6].qnext", "123456", "queues", "the link after pid 6 is 123456"),
        ("queuetab[2].qnext", "2", "sems", "circular"),
        ("queuetab[7].qprev", "5", "queues", "does not link back to pid 6"),
        ("semtab[2].squeue", "-7", "sems", "-7, is no queue's"),
        ("memlist.mnext->mnext", "memlist.mnext", "mem", "circular"),
        ("memlist.mnext->mnext", "0xdeadbee8", "mem", "leads to 0xdeadbee8"),
        ("memlist.mnext->mlength", "-8", "mem", "impossible length"),
        ("memlist.mlength", "8", "mem", "memlist.mlength is 8"),
        ("semtab[2].scount", "-2", "check", "has count -2 but 1 on its queue"),
        ("proctab[4].prstate", "5", "check", "in state susp but on the ready list"),
        ("proctab[4].prstate", "99", "check", "in state 99 but on the ready list"),
        (
            "queuetab[sizeof queuetab / sizeof *queuetab - 2].qnext",
            "-9",
            "check",
            "is corrupt",
        ),
        ("prcount", "1", "check", "prcount is 1 but 8"),
        ("currpid", "-5", "check", "currpid is pid -5"),
    ]
    commands = []
    for place, wrong, command, _ in damage:
        commands += [f"set $old = {place}", f"set {place} = {wrong}", f"xinu {command}"]
        commands += ["xinu check", "xinu ps", f"set {place} = $old"]
    said = inspected(*commands, "xinu check")
    for (*_, reason), shown, check, ps in zip(damage, *(said[i::6] for i in (2, 3, 4))):
        assert reason in shown and reason in check and "spinner" in ps
    assert said[-1].startswith("OK")


def test_break_switch_stops_at_every_switch_or_at_one_process():
    said = session(
        "states.c",
        *("xinu break-switch", "continue", "continue", "delete"),
        *("xinu break-switch 4", "continue", "p currpid", "delete", "continue"),
    )
    assert 'to "waiter"' in said[2] and 'now wait, to "Main process"' in said[3]
    assert value(said[7]) == "4" and "The run has completed" in said[9]


@pytest.mark.long
def test_the_commands_survive_a_changed_kernel(tmp_path):
    tree = tmp_path / "a tree"
    unwanted = {str(ROOT): ["build", ".git", "tests"]}
    shutil.copytree(ROOT, tree, ignore=lambda folder, _: unwanted.get(folder, []))
    for header, opening in (
        ("process.h", "struct procent {"),
        ("semaphore.h", "struct sentry {"),
    ):
        path = tree / "include" / header
        added = path.read_text().replace(opening, opening + " int extra[3];")
        path.write_text(added)
    said = session(
        "states.c --set NPROC=2000 --set PNMLEN=40",
        *("break inspect", "continue", "xinu ps", "xinu ps 2", "xinu check"),
        *("xinu sems", "xinu bt waiter"),
        command=[VEXIN[0], tree / "tools/vexin"],
    )
    assert re.search(r"5 +a very long process name +sleep", said[3])
    assert "extra" in said[4] and said[5].startswith("OK")
    assert '-1  "waiter"' in said[6] and "e=5, f=6" in said[7]


def test_a_recording_runs_backward_to_the_writer(fast):
    said = session(
        "overrun.c --record" + (" --fast" if fast else " --no-sanitize"),
        *("x/i $pc", "p $pc", "reverse-stepi", "p $pc", "watch -l account.balance"),
        *("reverse-continue", "xinu ps", "delete", "reverse-continue", "continue"),
    )
    assert re.search(f"#0 .*teller .* at {line_of('overrun.c', '+= amount')}", said[0])
    assert "ldr" in said[1]
    after, before = (int(re.search(r"0x\w+", said[i])[0], 16) for i in (2, 4))
    assert before == after - 4
    assert re.search(f"#0 .*clerk .* at {line_of('overrun.c', 'owner[i] =')}", said[6])
    assert "New value = 0x6563616c" in said[6] and "SIGTRAP" not in "".join(said)
    assert said[0].count("wild address") == 1
    assert re.search(r"\* +2 +clerk +curr", said[7])
    assert "start of the recording" in said[9] and "Fault in" in said[10]


@pytest.mark.long
def test_a_recording_opens_at_the_end_or_where_it_was_stopped(tmp_path):
    said = session("states.c --record", "break inspect", "reverse-continue")
    assert "The run has completed" in said[0] and "inspect (block=" in said[2]
    assert "".join(said).count("hello") == 1

    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\nint n;\nprocess main(void) { disable(); for (;;) n++; }\n"
    )
    said = session(
        "prog.c --record --timeout 0.5",
        *("reverse-stepi", "continue", "info program"),
        cwd=tmp_path,
    )
    assert "time limit" in said[0] and "The recording was stopped here" in said[0]
    assert "Program stopped at" in said[3]


@pytest.mark.long
def test_a_long_recording_gets_snapshots_and_shows_progress(tmp_path):
    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\nint n;\nvoid main(void) { while (++n < 20000000); }\n"
    )
    commands = ("monitor info snapshots", "watch n", "reverse-continue")
    said = session("prog.c --record --timeout 100", *commands, cwd=tmp_path)
    assert "Replaying: 33%" in said[0] and "SIGINT" not in said[0]
    assert len(re.findall(r" at\d+ ", said[1])) == said[0].count("Replaying")
    assert "Searching" in said[3] and "New value = 20000000" in said[3]


def test_the_ends_of_a_recording_are_quiet():
    commands = ("xinu check", "reverse-continue", "reverse-stepi", "reverse-continue")
    said = session("states.c --record", *commands)
    assert "currpid" not in said[1]
    assert said[2:] == ["This is the start of the recording.\n"] * 3


def test_a_panic_selects_the_program_and_names_lines(tmp_path):
    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\nvoid main(void) { char *p = getmem(8);\n"
        "memset(p, 65, 16);\ngetmem(8); }"
    )
    said = session("prog.c", "continue", cwd=tmp_path)[1]
    assert "in main (prog.c:2)" in said and said.endswith("4\tgetmem(8); }\n")


def test_gdb_and_the_console_share_a_terminal():
    with Terminal([*VEXIN, "debug", "--", "-nx", "-iex", "set style enabled off"]) as t:
        t.expect("(gdb) ")
        t.type("continue\n")
        t.expect("xsh $ ")
        t.type("echo one   two\n")
        t.expect("\none two\n")
        t.type("\x03")
        t.expect("(gdb) ")
        t.type("xinu ps\n")
        assert re.search(r" 0 +prnull", t.expect("(gdb) "))
        t.type("quit\n")
        assert t.status() == 0 and t.is_restored()


@pytest.mark.parametrize("encoding, newline", [("utf-16", "\r\n"), ("ascii", "\r")])
def test_source_is_listed_however_it_was_saved(tmp_path, encoding, newline):
    lines = ["int n;", "int main(void) {", "    n = 5;", "}", ""]
    (tmp_path / "a b.c").write_bytes(newline.join(lines).encode(encoding))
    assert "3\t    n = 5;\n" in session("'a b.c'", cwd=tmp_path)[0]


def test_input_comes_from_a_file(tmp_path):
    (tmp_path / "typed").write_text("echo one   two\nexit\n")
    assert "\none two\n" in "".join(session("--input typed", "continue", cwd=tmp_path))


@pytest.fixture
def waiting(tmp_path):
    """`vexin debug --wait`, and the line that it printed."""
    words = ["debug", PROGRAMS / "overrun.c", "--wait", "--link", "board"]
    with subprocess.Popen(
        [*VEXIN, *words],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert "waiting for gdb" in process.stderr.readline()
            yield process, shlex.split(process.stderr.readline())
        finally:
            process.kill()


def test_wait_prints_the_line_that_attaches(waiting, tmp_path):
    process, line = waiting
    script = ["-nx", "-batch", "-ex", "bt"]
    said = subprocess.check_output([*line, *script], text=True, timeout=PATIENCE)
    assert functions(said) == ["main", "userret"]
    assert process.wait(PATIENCE) == 0 and not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "pidfd_open"), reason="this host has no pidfd_open")
@pytest.mark.parametrize("lacking", [(), ("setpriv",)], ids=["linux", "macos"])
def test_both_programs_end_when_vexin_is_killed(tmp_path, lacking):
    path = path_without(tmp_path / "bin", *lacking)
    with subprocess.Popen(
        [*VEXIN, "debug", PROGRAMS / "overrun.c", "--", "-nx"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(tmp_path), "PATH": path},
    ) as process:
        while "main () at" not in (line := process.stdout.readline()):
            assert line
        lists = Path(f"/proc/{process.pid}/task").glob("*/children")
        pids = " ".join(each.read_text() for each in lists).split()
        children = [os.pidfd_open(int(pid)) for pid in pids]
        process.kill()
        process.wait()
        assert len(children) == 2
        for child in children:
            assert select.select([child], [], [], PATIENCE)[0]
            os.close(child)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--timeout 5", "add --record"),
        ("--vscode --record", "neither --link nor --record"),
        ("--link here", "add --wait"),
        ("--wait --link states.c", "it exists"),
        ("--record --clock real", "needs counted time"),
        ("--seed 1 --clock real", "needs counted time"),
        ("--input missing", "missing: No such file"),
        ("missing.c -- -batch", "cannot read missing.c"),
    ],
)
def test_wrong_usage_names_its_cause(words, cause):
    done = vexin("debug", *words.split(), cwd=PROGRAMS)
    assert done.returncode == 2 and cause in done.stderr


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
