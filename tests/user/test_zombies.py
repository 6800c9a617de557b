"""Children that have yet to be waited for, and the clock during long copies."""

import re

import pytest
from support import ROOT, vexin

BOOK = ["--kernel", ROOT / "tests/changes/book"]
AREA = ["--set", "USER_RAM=512K"]

PARENT = """#include <user.h>
int main(void) {
    int count = 0, pid, status, sum = 0;
    while ((pid = fork()) >= 0) {
        if (pid == 0) { sleepms(count == 0 ? 100000 : 0); exit(1); }
        count++; sleepms(1);
    }
    sleepms(1000);
    while (wait(&status) >= 0) sum += status;
    for (int i = 0; i < 3; i++) if (fork() == 0) exit(0);
    sleepms(10);
    return count - sum;
}"""

WATCHER = """#include <xinu.h>
#include "kernel/facts.h"
#define PR_ZOMBIE 8
static int zombies(void) {
    int count = 0;
    for (pid32 pid = 0; pid < NPROC; pid++)
        count += strcmp(process_state_names[proctab[pid].prstate], "zombie") == 0;
    return count;
}
void main(void) {
    pid32 parent = kfork("parent"), sleeper = 0;
    sleepms(500);
    while (proctab[sleeper].prparent != parent || proctab[sleeper].prstate != PR_SLEEP)
        sleeper++;
    int before = zombies(), started = 0;
    kprintf("%d %d", before > 80, kill(sleeper));
    kprintf(" %d %d %d", zombies() - before, kill(sleeper), send(sleeper, 1));
    for (int i = 0; i < 12; i++) {
        started += kfork("belady", "1") != SYSERR;
        sleepms(9);
    }
    kprintf(" %d %d", started, kernel_check());
    while (!isbadpid(parent)) sleepms(10);
    kprintf(" %d %d %d", kfork_status(parent), zombies(), prcount);
}"""


@pytest.mark.parametrize(
    "words",
    [
        [],
        pytest.param(["--fast"], marks=pytest.mark.long),
        pytest.param(BOOK, marks=pytest.mark.long),
        pytest.param([*BOOK, "--fast"], marks=pytest.mark.long),
    ],
    ids=["checked", "fast", "book", "book-fast"],
)
def test_a_zombie_keeps_its_slot_until_it_is_waited_for(tmp_path, words):
    (tmp_path / "parent.c").write_text(PARENT)
    (tmp_path / "prog.c").write_text(WATCHER)
    done = vexin("run", "prog.c", "--carry", "parent.c", *AREA, *words, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.partition("\n")[0] == "1 1 1 -1 -1 12 1 2 0 2"


def test_ps_shows_zombies_and_other_programs_still_run(tmp_path):
    (tmp_path / "parent.c").write_text(PARENT)
    lines = "run parent &\nsleep 1\nps\n" + "run hello\n" * 10 + "kill 3\nps\n"
    done = vexin("run", "--carry", "parent.c", *AREA, stdin=lines, cwd=tmp_path)
    first, _, rest = done.stdout.partition("run hello")
    assert len(re.findall(r"parent +zombie +20 +3 .* its parent's wait", first)) > 80
    assert rest.count("Hello from") == 10 and "zombie" not in rest


MOVER = """#include <user.h>
int main(void) {
    char *memory = sbrk(12 << 20);
    for (int i = 0; i < 12 << 20; i += 4096) memory[i] = 1;
    if (fork() == 0) { sbrk(8 << 20); return 0; }
    wait(NULL);
    return sbrk(20 << 20) == (void *)-1;
}"""

TIMER = """#include <xinu.h>
#include <arch/board.h>
void spin(void) { for (;;) continue; }
void main(void) {
    pid32 spinner = create(spin, 1024, 1, "spin", 0);
    resume(spinner);
    uint32 counts = board_counter(), ticks = clktime * 1000 + count1000;
    pid32 pid = kfork("mover");
    while (!isbadpid(pid)) receive();
    ticks = clktime * 1000 + count1000 - ticks;
    counts = board_counter() - counts;
    kprintf("%d %u %u\\n", kfork_status(pid), ticks, counts / 24000);
    kill(spinner);
}"""


@pytest.mark.long
@pytest.mark.parametrize("model", ["contiguous", "paged"])
def test_copying_and_moving_a_large_image_loses_no_tick(tmp_path, model):
    (tmp_path / "mover.c").write_text(MOVER)
    (tmp_path / "prog.c").write_text(TIMER)
    words = ["--set", f"USER_MEMORY={model}", "--set", "USER_RAM=40M", "--swap", "0"]
    done = vexin("run", "prog.c", "--carry", "mover.c", *words, cwd=tmp_path)
    status, ticks, milliseconds = map(int, done.stdout.split()[:3])
    assert status == 0 and milliseconds > 10 and abs(ticks - milliseconds) <= 1


@pytest.mark.long
def test_gdb_knows_a_zombie_and_stops_at_a_fault(tmp_path):
    (tmp_path / "prog.c").write_text(
        "#include <user.h>\nint main(void) { char *p = malloc(9);\n"
        "if (fork() == 0) exit(0);\nsleepms(5); free(p);\n*(char *)4 = 0;\n}\n"
    )
    commands = ("continue", "xinu ps", "xinu check", "xinu bt 3")
    gdb = [word for command in commands for word in ("-ex", command)]
    done = vexin("debug", "--user", "prog.c", "--", "-batch", *gdb, cwd=tmp_path)
    said = done.stdout + done.stderr
    assert re.search(r"(?s)null pointer.*main \(\) at prog.c:5", said), said
    assert re.search(r"(?m)3  prog +zombie .* 0$", said) and "has no stack" in said
