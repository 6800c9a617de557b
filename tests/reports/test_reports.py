"""Every mistake is named: the message, the status, and what is left afterwards."""

import re

import pytest
from support import ROOT, assert_case_passes, boot_case, cases_in, run_source

VICTIMS = "reports/mistakes/victims"
ENDINGS = "reports/mistakes/endings"
OVERFLOW = "stack overflow: it asked for a stack of %d bytes"
SYSERR = "the pointer looks like SYSERR"

# case: the cause, and the function in which it struck
IN_BOTH_BUILDS = {
    "null_read": ("null pointer: read from 0x00000000", "read_first"),
    "null_field_write": ("null pointer: write to 0x00000004", "write_second"),
    "null_call": ("null pointer: call to 0x00000000", "call_function"),
    "null_inside_a_system_call": ("null pointer: read from 0x00000008", "ttywrite"),
    "syserr_read": (SYSERR, "read_first"),
    "syserr_field_write": (SYSERR, "write_second"),
    "syserr_stack": (SYSERR, "push_on_failed_getstk"),
    "write_to_code": ("write to code", "write_second"),
    "write_to_a_constant": ("write to read-only data", "write_second"),
    "wild_read": ("wild address: read from 0xdeadbee0", "read_first"),
    "wild_write_past_ram": ("wild address: write to 0x02000004", "write_second"),
    "wild_call": ("wild address: call to 0x40000000", "call_function"),
    "call_into_data": ("outside the code", None),
    "global_overrun": ("past the program's last variable", "overrun_global"),
    "unaligned_read": ("unaligned address: read from", "read_first"),
    "undefined_instruction": ("undefined instruction", "undefined"),
    "division_by_zero": ("division by zero", "divide"),
    "long_remainder_by_zero": ("division by zero", "long_remainder"),
    "stackmagic_then_yield": ("STACKMAGIC", "damage_magic"),
    "stackmagic_then_return": ("STACKMAGIC", None),
    "blocking_while_deferred": ("while rescheduling was deferred", "block_deferred"),
}
CHECKED_ONLY = {
    "overflow_by_recursion": (OVERFLOW % 1024, "recurse"),
    "overflow_by_mutual_recursion": (OVERFLOW % 65536, "pong"),
    "overflow_of_the_smallest_stack": (OVERFLOW % 128, "recurse"),
    "overflow_by_a_large_array": (OVERFLOW % 1024, "large_array"),
    "overflow_by_a_variable_array": (OVERFLOW % 1024, "huge_array"),
    "overflow_with_interrupts_disabled": (OVERFLOW % 1024, "recurse_disabled"),
    "overrun_into_its_own_guard": ("a stack's guard page", "take_base_for_lowest"),
    "syserr_indexed": (SYSERR, "index_failed_getmem"),
    "buffer_overrun": ("stack protector", "overrun"),
    "buffer_overrun_out_of_the_stack": ("buffer overrun", "long_overrun"),
    "frame_in_user_mode": ("word 0, the CPSR, is 0x00000050", None),
    "frame_in_thumb_state": ("word 0, the CPSR, is 0x00000073", None),
    "frame_returning_nowhere": ("word 1, the return address", None),
    "frame_starting_in_data": ("word 14, the function's address", None),
    "frame_misaligned": ("misaligned", None),
    "frame_above_the_stack": ("out of range", None),
    "frame_below_the_stack": ("out of range", None),
}


def line_of(program, text):
    lines = (ROOT / f"tests/{program}.c").read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if text in line)


def ending(case, status, fast=False, **more):
    transcript, finished = boot_case(ENDINGS, case, fast, **more)
    assert transcript.status == status, transcript.reports
    assert not finished
    return transcript.reports


@pytest.mark.parametrize(
    "case, in_fast",
    [(case, False) for case in {**IN_BOTH_BUILDS, **CHECKED_ONLY}]
    + [(case, True) for case in IN_BOTH_BUILDS],
)
def test_the_victim_is_named_and_killed_and_nobody_else_is_harmed(case, in_fast):
    cause, function = {**IN_BOTH_BUILDS, **CHECKED_ONLY}[case]
    reports = assert_case_passes(VICTIMS, case, in_fast, status=1).reports
    assert reports.count("vexin:") == 1
    headline, *rest = reports.splitlines()
    assert headline.startswith('vexin: fault in process "victim" (pid 2): ')
    assert cause in headline
    assert rest[-1].startswith("  hint: ")
    assert len(rest) < 16, "recursion is folded"
    assert "checks/" not in reports or in_fast
    if function:
        assert re.search(rf"#\d+ (perhaps )?{function} \(\S+\.c:\d+\)", reports)


@pytest.mark.parametrize(
    "case, function",
    [("buffer_overrun", "overrun"), ("stackmagic_then_return", "kill")],
)
def test_a_backtrace_invents_no_caller(case, function):
    names = re.findall(r"#\d+ (\w+)", boot_case(VICTIMS, case, False)[0].reports)
    assert names[names.index(function) + 1 :] in ([], ["userret"])


def test_an_inlined_kernel_function_does_not_hide_its_caller(tmp_path):
    source = "#include <xinu.h>\nvoid main() { restore(disable()); main(); }"
    assert "#0 main (prog.c:2)" in run_source(tmp_path, source).stderr


def test_every_victim_case_is_run():
    counted = {"a_thousand_faults", "sweep_of_system_calls", "sweep_of_interrupts"}
    assert set(cases_in(VICTIMS)) == {*IN_BOTH_BUILDS, *CHECKED_ONLY, *counted}


@pytest.mark.long
def test_a_thousand_faults_in_a_row_lose_no_byte():
    reports = assert_case_passes(VICTIMS, "a_thousand_faults", status=1).reports
    assert reports.count("vexin: fault in") == 1000


@pytest.mark.parametrize("points", [64, pytest.param(1536, marks=pytest.mark.long)])
@pytest.mark.parametrize("case", ["sweep_of_system_calls", "sweep_of_interrupts"])
def test_an_overflow_is_survived_wherever_it_strikes(case, points):
    reports = assert_case_passes(VICTIMS, case, status=1, points=points).reports
    assert reports.count("vexin:") == reports.count("stack overflow") == points
    assert reports.count(" userret (") == points, "each backtrace is whole"


@pytest.mark.parametrize(
    "case, culprit",
    [
        ("heap_overrun", "overrun of the 64 bytes at .* in taken_by_builder"),
        ("overrun_that_cuts_the_list_short", "overrun of the 64 .* taken_by_builder"),
        ("write_after_free", "write after free: 64 bytes .* in release"),
        ("link_that_leads_backward", "write after free: 64 bytes .* in release"),
    ],
)
def test_a_damaged_free_list_is_found_with_its_culprit(case, culprit):
    reports = ending(case, 1)
    assert re.match(r"vexin: panic in .*: free list corrupt at block 0x", reports)
    assert re.search(culprit, reports)


def test_a_refused_free_warns_with_reason_and_caller_and_the_status_stays_0():
    reports = assert_case_passes(ENDINGS, "refused_frees").reports
    line = line_of(ENDINGS, "EXPECT(freemem(block, size), wanted)")
    reasons = re.findall(rf"freemem\(.*\) in release \(\S+:{line}\): (.*)", reports)
    wanted = ("already free", "misaligned", "foreign", "foreign", "overlaps a free")
    wanted += ("size is 0", "past the end", "SYSERR")
    assert len(reasons) == len(wanted)
    assert all(part in reason for part, reason in zip(wanted, reasons)), reasons


def test_a_program_cannot_free_a_live_stack(tmp_path):
    source = """#include <xinu.h>
    void main(void) {
        struct procent *p = &proctab[create(kputc, 2048, 30, "live", 1, '!')];
        kprintf("%d ", freestk(p->prstkbase, p->prstklen));
        kprintf("%d ", freestk(p->prstkbase, 8));
        kprintf("%d ", freemem(p->prstkbase + 4 - p->prstklen, p->prstklen));
        kprintf("%d", kernel_check());
        resume(p - proctab);
    }"""
    done = run_source(tmp_path, source)
    assert done.stdout.startswith("-1 -1 -1 1!")
    calls = re.findall(r"(\w+)\(.*prog.c:(\d).* stack of a live process", done.stderr)
    assert calls == [("freestk", "4"), ("freestk", "5"), ("freemem", "6")]


@pytest.mark.parametrize(
    "call, cause",
    [
        ("read(SDCARD, (void *)16, 0)", "null pointer"),
        ("read(SDCARD, bad, 0)", "write to code"),
        ("write(SDCARD, (char *)maxheap - 7, 0)", "wild address"),
    ],
)
def test_a_bad_buffer_for_the_card_ends_only_its_owner(tmp_path, call, cause):
    source = f"""#include <xinu.h>
    int block[1024];
    void bad(void) {{ {call}; }}
    void main(void) {{
        open(SDCARD, "", "");
        resume(create(bad, 4096, 30, "bad", 0));
        kprintf("%d", read(SDCARD, block, 0));
    }}"""
    done = run_source(tmp_path, source, "--swap", "1M", "--leaks")
    assert done.stderr.startswith(f'vexin: fault in process "bad" (pid 2): {cause}')
    assert done.stdout.startswith("1\n") and done.stderr.endswith("no leaks\n")


def test_deadlock_names_the_semaphores_and_where_each_process_stopped(fast):
    reports = ending("deadlock", 3, fast)
    assert reports.startswith("vexin: deadlock on semaphore 2 and semaphore 3")
    assert '"left" (pid 2) is waiting on semaphore 3' in reports
    assert '"right" (pid 3) is waiting on semaphore 2' in reports
    if not fast:  # there the last call of take_both leaves no trace
        assert reports.count(f":{line_of(ENDINGS, 'return wait(second)')})") == 2


def test_other_ways_of_being_stuck_are_not_called_deadlock(fast):
    forgotten, waiting = ending("never_resumed", 3, fast), ending("no_message", 3, fast)
    assert '"forgotten" (pid 2) is suspended and never resumed' in forgotten
    assert "is waiting for a message" in waiting
    assert "deadlock" not in forgotten + waiting


def test_the_hint_fits_the_way_of_being_stuck(fast):
    assert "before semcreate has set it" in ending("semaphore_never_created", 3, fast)
    assert "in state sleep but on no queue" in ending("asleep_on_no_queue", 3, fast)


@pytest.mark.long
def test_the_time_limit_names_an_open_deferral():
    assert "Rescheduling is deferred" in ending("loop_deferred", 124, timeout=2)


@pytest.mark.parametrize("state", ["enabled", "disabled"])
@pytest.mark.long
def test_an_endless_loop_is_located_at_the_time_limit(state):
    reports = ending(f"loop_{state}", 124, timeout=2)
    assert f'"Main process" (pid 1) was running, with interrupts {state}' in reports
    assert re.search(rf"#\d+ loop_{state} \(", reports)


def test_sleeping_is_not_a_deadlock():
    assert "asleep_for_ever (" in ending("asleep_for_ever", 124, timeout=2)


@pytest.mark.parametrize(
    "case, words",
    [
        ("handler_blocks", "blocking inside an interrupt handler"),
        ("handler_faults", "it happened inside an interrupt handler"),
        ("null_process_blocks", "the null process blocked"),
        ("fault_in_the_middle_of_an_update", "has count -1 but 0 on its queue"),
        ("own_panic", ": two lines exit 0\n"),
    ],
)
def test_what_cannot_be_survived_is_a_panic_that_says_why(case, words, fast):
    reports = ending(case, 1, fast)
    assert reports.startswith("vexin: panic in process")
    assert words in reports


def test_an_empty_ready_list_is_a_panic():
    assert "taken off the ready list" in ending("null_process_is_not_ready", 1)


def test_a_backtrace_crosses_an_interrupt():
    functions = re.findall(r"#\d+ (\w+)", ending("handler_faults", 1))
    assert functions[:3] == ["faulty_handler", "interrupt_dispatch", "irq_entry"]
    assert functions[3:] == ["interrupt_with", "handler_faults", "main", "userret"]


def test_kernel_check_notices_each_broken_invariant(fast):
    reports = assert_case_passes(ENDINGS, "broken_invariants", fast).reports
    assert reports.count("kernel_check:") == 15


LEAKY = """#include <xinu.h>
void hoard(void) {
    char *block = getmem(100);
    semcreate(1);
    freemem(block + 16, 24);
    freemem(getmem(8), 8);
    semdelete(semcreate(1));
}
void main(void) { resume(create(hoard, 1024, 30, "hoarder", 0)); }
"""


def test_leaks_lists_what_is_left_with_who_took_it_and_where(tmp_path):
    done = run_source(tmp_path, LEAKY, "--leaks", "--no-sanitize")
    who = 'by process "hoarder" (pid 2) in hoard'
    assert done.returncode == 0
    assert sorted(re.sub(" at 0x\\w+", "", done.stderr).splitlines()) == [
        f"vexin: leak: 16 bytes, taken {who} (prog.c:3)",
        f"vexin: leak: 64 bytes, taken {who} (prog.c:3)",
        f"vexin: leak: semaphore 2, created {who} (prog.c:4)",
    ]
    assert (
        run_source(tmp_path, "void main(){}", "--leaks").stderr == "vexin: no leaks\n"
    )
