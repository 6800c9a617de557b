"""Kernels as students write them keep every check and every tool."""

import json
import re
import shlex
from pathlib import Path

import pytest
from debugging import session
from support import DONE, ROOT, run_source, vexin

HERE = Path(__file__).parent
BOOK = ("--kernel", HERE / "book")
STATES = ("--kernel", HERE / "states.c")
SCHEDULERS = ["book/scheduling.c", "table_scan.c", "many_queues.c"]


def run(folder, body, *words, fast=False, stdin=b""):
    words = (*words, *["--fast"] * fast)
    return run_source(folder, f"#include <xinu.h>\n{body}", *words, stdin=stdin)


def assert_prints(done, output):
    assert (done.stdout, done.stderr, done.returncode) == (output + DONE, "", 0)


def changed(folder, source):
    (folder / "change.c").write_text(f"#include <xinu.h>\n{source}")
    return "--kernel", "change.c"


def spans_of(trace):
    events = json.loads(trace.read_text())["traceEvents"]
    names = {e["tid"]: e["args"]["name"] for e in events if e["name"] == "thread_name"}
    spans = {name: [] for name in names.values()}
    for event in (event for event in events if event["ph"] == "X"):
        spans[names[event["tid"]]].append(event["name"])
    return spans


@pytest.mark.long
def test_every_way_of_waking_goes_through_ready_and_insert(tmp_path, fast):
    def counting(name, counter):
        source = (ROOT / f"proc/{name}.c").read_text()
        (tmp_path / f"{name}.c").write_text(
            f"int {counter}[100];"
            + "\n"
            + source.replace("\n{\n", f"\n{{{counter}[pid]++;")
        )
        return "--kernel", f"{name}.c"

    words = [*counting("ready", "readied"), *counting("insert", "inserted")]
    program = """extern int readied[], inserted[];
    void worker(sid32 s) { wait(s); wait(s); receive(); sleepms(5); suspend(getpid()); }
    void main(void) {
        sid32 s = semcreate(0);
        pid32 p = create(worker, 2048, 30, "worker", 1, s);
        resume(p); signal(s); semreset(s, 0); send(p, 1); sleepms(9);
        chprio(p, 5); resume(p); chprio(p, 6);
        kprintf("%d %d", readied[p], inserted[p]);
    }"""
    assert_prints(run(tmp_path, program, *words, fast=fast), "7 7")


@pytest.mark.parametrize("scheduler", SCHEDULERS)
@pytest.mark.long
def test_the_other_calls_cope_with_any_scheduler(tmp_path, scheduler, fast):
    program = """void say(int c) { kputc(c); }
    void main(void) {
        pid32 p[5];
        for (int i = 0; i < 5; i++)
            resume(p[i] = create(say, 2048, 10 - i, "say", 1, 'a' + i));
        chprio(p[2], 15); suspend(p[0]); kill(p[3]);
        kputc(kernel_check() == OK ? '+' : '-');
        chprio(p[4], 30); kputc('m'); sleepms(5); resume(p[0]);
    }"""
    done = run(tmp_path, program, "--kernel", HERE / scheduler, fast=fast)
    assert_prints(done, "+emcba")


@pytest.mark.long
@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_race_finds_a_lost_update_under_any_scheduler(tmp_path, scheduler):
    words = ("--kernel", HERE / scheduler)
    done = vexin("race", ROOT / "tests/debug/counter.c", *words, cwd=tmp_path)
    assert done.returncode == 1, done.stdout
    again = re.search(r"(?m)^vexin (run .*)", done.stdout)[1].split()
    assert "an addition was lost" in vexin(*again, cwd=tmp_path).stderr


def test_the_books_calls_keep_guard_pages_and_the_list_of_leaks(tmp_path):
    program = """int deep(int n) { return deep(n + 1) + 1; }
    void six(int a, int b, int c, int d, int e, int f) { kprintf("%d", e * f); }
    void main(void) {
        resume(create(six, 1024, 30, "six", 6, 1, 2, 3, 4, 5, 6));
        resume(create(deep, 1024, 30, "deep", 1, 0));
        getmem(24);
    }"""
    done = run(tmp_path, program, *BOOK, "--leaks")
    assert (done.stdout, done.returncode) == ("30" + DONE, 1)
    assert "stack overflow: it asked for a stack of 1024 bytes" in done.stderr
    assert re.findall(r"leak: (\d+).* in (.*)", done.stderr) == [
        ("24", "main (prog.c:7)")
    ]


@pytest.mark.long
def test_user_programs_run_with_a_getmem_that_has_headers(tmp_path):
    for name in ("getmem", "freemem"):
        source = (ROOT / f"mm/{name}.c").read_text()
        (tmp_path / f"{name}.c").write_text(source.replace(f"{name}(", f"raw_{name}("))
    headers = """char *raw_getmem(uint32); syscall raw_freemem(void *, uint32);
    char *getmem(uint32 n) {
        int *h = (int *)raw_getmem(n + 8); *h = n; return (char *)(h + 2);
    }
    syscall freemem(void *p, uint32 n) {
        int *h = (int *)p - 2; return raw_freemem(h, *h + 8);
    }
    syscall freestk(void *p, uint32 n) { return raw_freemem((char *)p + 4 - n, n); }"""
    words = (
        *changed(tmp_path, headers),
        "--kernel",
        "getmem.c",
        "--kernel",
        "freemem.c",
    )
    source = '#include <user.h>\nint main(void) { if (fork()) wait(0); printf("x"); }'
    done = run_source(tmp_path, source, "--user", *words)
    assert (done.stdout[:2], done.stderr, done.returncode) == ("xx", "", 0)


def test_the_books_resched_keeps_its_reports(tmp_path, fast):
    program = """void deferred(void) { resched_cntl(DEFER_START); sleepms(1); }
    void smash(void) { *(int *)proctab[currpid].prstkbase = 0; yield(); }
    void main(void) {
        resume(create(deferred, 2048, 30, "one", 0));
        resume(create(smash, 2048, 30, "two", 0));
        wait(semcreate(0));
    }"""
    reports = run(tmp_path, program, *BOOK, fast=fast).stderr
    first_lines = [line for line in reports.splitlines() if line.startswith("vexin:")]
    wanted = (
        "while rescheduling was deferred",
        "STACKMAGIC",
        "deadlock on semaphore 2",
    )
    assert [w in line for w, line in zip(wanted, first_lines)] == [True] * 3, reports
    assert not re.search("checks/|_from_arm|unwrapped", reports)


@pytest.mark.long
def test_the_books_kill_strands_no_buffer_port_or_image(tmp_path, fast):
    program = """bpid32 pool; int32 port;
    void take(void) { getbuf(pool); kputc('b'); }
    int32 die(int32 message) { userret(); }
    void clear(void) { ptdelete(port, die); }
    void main(void) {
        char *only = getbuf(pool = mkbufpool(8, 1));
        pid32 first = create(take, 2048, 10, "first", 0);
        resume(first); resume(create(take, 2048, 10, "second", 0)); sleepms(2);
        freebuf(only); kill(first); sleepms(2);
        ptsend(port = ptcreate(1), 1); resume(create(clear, 2048, 30, "clear", 0));
        kprintf(" %d ", porttab[port].ptstate == PT_FREE);
        kfork("echo"); sleepms(50);
        uint32 before = memlist.mlength;
        resched_cntl(DEFER_START); kill(kfork("hog")); resched_cntl(DEFER_STOP);
        kfork("forks"); sleepms(100);
        kprintf("%d %d", before - memlist.mlength, prcount);
    }"""
    done = run(tmp_path, program, *BOOK, fast=fast)
    assert done.stdout.startswith("b 1 ") and done.stdout.endswith("\n0 2" + DONE)
    assert (done.stdout.count("ended with status 0"), done.stderr) == (3, "")


@pytest.mark.long
def test_the_timeline_is_the_same_with_the_books_calls(tmp_path):
    program = """void worker(sid32 s) { wait(s); receive(); sleepms(2); }
    void main(void) {
        sid32 s = semcreate(0);
        pid32 p = create(worker, 2048, 30, "worker", 1, s);
        resume(p); signal(s); send(p, 1); sleepms(5);
        resume(p = create(worker, 2048, 10, "victim", 1, s)); suspend(p); kill(p);
    }"""
    for words in ((), BOOK):
        run(tmp_path, program, *words, "--trace", "t.json")
        spans = spans_of(tmp_path / "t.json")
        assert spans["victim"] == ["suspended", "ready", "suspended"]
        assert spans["worker"] == [
            word
            for state in ("suspended", "waiting", "receiving", "sleeping")
            for word in (state, "ready", "running")
        ]


def test_a_new_state_is_named_in_ps_reports_and_the_timeline(tmp_path):
    program = """void start_waiters(int32); shellcmd xsh_ps(int, char *[]);
    void main(void) { start_waiters(50); xsh_ps(1, NULL); }"""
    done = run(tmp_path, program, *STATES, "--trace", "t.json")
    assert re.search(r"latched +PR_LATCH +30 .* queue \d+\n", done.stdout)
    assert re.search(r"napping +PR_NAP +30 .* at most \d+ ms\n", done.stdout)
    assert re.search(r"nameless +77 +30", done.stdout)
    assert done.returncode == 3 and "damaged" not in done.stderr
    assert '"latched" (pid 2) is in state PR_LATCH' in done.stderr
    assert '"nameless" (pid 4) is in state 77' in done.stderr
    spans = spans_of(tmp_path / "t.json")
    assert spans["napping"][3:] == ["PR_NAP", "ready", "running"]
    assert (spans["latched"][-1], spans["nameless"][-1]) == ("PR_LATCH", "state 77")


def test_kill_takes_a_process_in_a_new_state_off_its_queue(tmp_path, fast):
    program = """void start_waiters(int32); extern qid16 latch;
    void late(void) { sleepms(30); kprintf(" %d", count1000); }
    void main(void) {
        sleepms(1); start_waiters(10); resume(create(late, 2048, 30, "late", 0));
        kprintf("%d", kernel_check());
        kill(2); kill(3); kill(4);
        kprintf(" %d %d", isempty(latch), kernel_check());
    }"""
    assert_prints(run(tmp_path, program, *STATES, fast=fast), "1 1 1 31")


@pytest.mark.long
def test_gdb_follows_a_changed_kernel(tmp_path):
    (tmp_path / "prog.c").write_text(
        "#include <xinu.h>\nvoid start_waiters(int32);\nvoid main(void) {\n"
        'create(main, 1024, 5, "spare", 0);\nstart_waiters(50);\nhalt();\n}'
    )
    commands = ("step", "bt", "finish", "break halt", "continue")
    commands += ("xinu ps", "xinu queues", "xinu check", "xinu bt latched")
    words = [word for command in commands for word in ("-ex", command)]
    changes = (
        *STATES,
        "--kernel",
        HERE / "many_queues.c",
        "--kernel",
        HERE / "book/create.c",
    )
    said = vexin(
        "debug", "prog.c", *changes, "--", "-batch", *words, cwd=tmp_path
    ).stdout
    assert re.search(r"#0  create .*book/create.c:\d+\n#1  \S+ in main", said)
    assert re.search(r"latched +PR_LATCH .* queue \d+", said)
    assert re.search(r'queue \d+: "latched" \(pid 3\), "nameless"', said)
    assert "OK: the kernel's tables are consistent" in said
    assert re.search(r"#0 .* resched .*many_queues.c:\d+\n#1 .* block_in", said)


TICKING = """volatile uint32 ticks; pid32 alarmed; uint32 every;
void clkhandler(void) {
    static uint32 count1000;
    if (++ticks, ++count1000 == 1000) count1000 = 0, clktime++;
    if (nonempty(sleepq) && --firstkey(sleepq) <= 0) wakeup();
    if (alarmed != 0 && ticks % every == 0) send(alarmed, ticks);
    if (--preempt == 0) { preempt = QUANTUM; resched(); }
}"""


@pytest.mark.long
def test_a_changed_clock_handler_sees_every_tick_and_may_wake_anybody(tmp_path, fast):
    program = """extern volatile uint32 ticks;
    extern pid32 alarmed; extern uint32 every;
    void main(void) {
        sleep(3); kprintf("%d", ticks);
        every = 400; alarmed = getpid();
        for (int i = 0; i < 5; i++) kprintf(" %d", receive());
        alarmed = 0; receive();
    }"""
    words = (*changed(tmp_path, TICKING), "--set", "IDLE_PATIENCE=500")
    done = run(tmp_path, program, *words, fast=fast)
    assert (done.stdout, done.returncode) == ("3000 3200 3600 4000 4400 4800", 3)
    assert "woke nobody in 500 ms" in done.stderr


def test_an_attached_handler_may_wake_anybody(tmp_path, fast):
    program = """#include <arch/board.h>
    interrupt ring(void) { SP804_ALARM->interrupt_clear = 1; send(1, count1000); }
    void main(void) {
        interrupt_attach(IRQ_ALARM, ring);
        disable(); alarm_set(1000000); enable(); kprintf("%d", receive());
        disable(); alarm_set(1000000); enable(); kprintf(" %d", recvtime(500));
    }"""
    assert_prints(run(tmp_path, program, fast=fast), "8 16")


def test_a_dead_process_may_keep_its_slot_in_a_state_of_its_own(tmp_path):
    source = (ROOT / "proc/kill.c").read_text().replace("= PR_FREE", "= PR_ZOMBIE")
    words = changed(tmp_path, f"#define PR_ZOMBIE 9\n{source}")
    program = """void main(void) {
        resume(create(getpid, 2048, 30, "child", 0));
        kprintf("%d %d", proctab[2].prstate, kernel_check());
    }"""
    assert_prints(run(tmp_path, program, *words), "9 1")


@pytest.mark.parametrize("zero", [0, pytest.param(10**6, marks=pytest.mark.long)])
def test_a_changed_clock_may_give_the_sleep_queue_other_keys(tmp_path, zero):
    clock = f"int32 now = -{zero};"
    clock += """
    status insertd(pid32 p, qid16 q, int32 ms) { return insert(p, q, -now - ms); }
    void clkhandler(void) {
        for (now++; nonempty(sleepq) && -firstkey(sleepq) <= now;)
            ready(dequeue(sleepq));
    }"""
    program = """void main(void) {
        sleepms(1); resume(create(sleepms, 1024, 30, "napper", 1, 9));
        kprintf("%d\\n", kernel_check()); xsh_ps(1, NULL);
    }"""
    done = run(tmp_path, program, *changed(tmp_path, clock))
    assert (done.stdout[:2], done.stderr, done.returncode) == ("1\n", "", 0)
    assert re.search(r"napper +sleep .* the clock\n", done.stdout)
    words = shlex.join(map(str, ["prog.c", *changed(tmp_path, clock)]))
    said = session(
        words, "break kernel_check", "continue", "xinu check", "xinu ps", cwd=tmp_path
    )
    assert said[3].startswith("OK") and re.search("napper .* the clock", said[4])


@pytest.mark.long
def test_a_changed_clock_that_keeps_the_differences_keeps_the_times(tmp_path):
    program = """void main(void) {
        resume(create(sleep, 1024, 30, "napper", 1, 2)); xsh_ps(1, NULL);
    }"""
    done = run(tmp_path, program, *changed(tmp_path, TICKING))
    assert re.search(r"napper +sleep .* (2000|199\d) ms\n", done.stdout)


def test_a_freestk_may_write_its_node_into_the_stack_itself(tmp_path):
    source = (ROOT / "mm/freemem.c").read_text().replace("freemem(", "put_back(")
    source += """syscall freestk(void *base, uint32 n) {
        return put_back((char *)base + 4 - n, n);
    }"""
    program = """void main(void) {
        pid32 first = create(receive, 1024, 30, "first", 0);
        pid32 second = create(receive, 1024, 30, "second", 0);
        resume(first); kill(first); kill(second);
        kprintf("%d", kernel_check());
    }"""
    assert_prints(run(tmp_path, program, *changed(tmp_path, source)), "1")


@pytest.mark.parametrize("mode", [0x53, 0x50])
def test_a_create_with_no_padding_works_and_is_told_once(tmp_path, mode):
    unpadded = """struct switch_frame *first_frame_build(void *base, void *function,
            void *on_return, uint32 nargs, va_list arguments) {
        uint32 *sp = (uint32 *)base - (nargs > 4 ? nargs - 4 : 0);
        uint32 *words = memset(sp - 15, 0, 60);
        for (uint32 i = 0; i < nargs; i++)
            *(i < 4 ? &words[2 + i] : &sp[i - 4]) = va_arg(arguments, uint32);
        words[0] = MODE; words[1] = (uint32)on_return; words[14] = (uint32)function;
        return (void *)words;
    }""".replace(
        "MODE", str(mode)
    )
    program = """void six(int a, int b, int c, int d, int e, int f) {
        kprintf("%d %d %d %lld", a, e, f, 1LL << 40);
    }
    void main(void) { resume(create(six, 2048, 30, "six", 6, 1, 2, 3, 4, 5, 6)); }"""
    done = run(tmp_path, program, *changed(tmp_path, unpadded))
    if mode == 0x53:
        assert (done.returncode, done.stdout) == (0, f"1 5 6 {1 << 40}{DONE}")
        assert done.stderr.count("one word of padding below STACKMAGIC") == 1
    else:  # it has a second defect
        assert done.returncode == 1 and "its frame cannot work" in done.stderr
