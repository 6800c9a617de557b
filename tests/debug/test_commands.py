"""gdb's `xinu` commands."""

import re
import shutil

import pytest
from debugging import functions, line_of, session, value
from support import ROOT, VEXIN


def inspected(*commands):
    return session("states.c", "break inspect", "continue", *commands)[3:]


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
