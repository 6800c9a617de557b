/* The last look at a process's frame before ctxsw loads it. */
#include <arch/frame_check.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/report/report.h"
#include "checks/stack_guard.h"
#include "kernel/facts.h"

struct unwinder stopped_at[NPROC];

struct unwinder place_of(pid32 pid)
{
    if (ctxsw_is_stock)
        return unwind_from_frame(proctab[pid].prstkptr);
    return VEXIN_CHECKED ? stopped_at[pid]
                         : (struct unwinder){.sp = (uintptr)proctab[pid].prstkptr};
}

/* The book's create leaves no padding, the one defect that is easy to repair. */
void audit_first_frame(pid32 pid)
{
    static bool8 has_warned;
    struct procent *entry = &proctab[pid];

    if (!ctxsw_is_stock || frame_is_aligned(entry->prstkptr))
        return;

    char *lowest = stack_lowest(entry->prstkbase, entry->prstklen);
    bool8 is_repaired = frame_pad(&entry->prstkptr, lowest, entry->prstkbase);

    if (!is_repaired || has_warned)
        return;
    has_warned = TRUE;
    report_print(
        "vexin: warning in %s: create left a misaligned first frame: sp must be "
        "a multiple of 8 when the function starts\n"
        "  hint: Leave one word of padding below STACKMAGIC when an even number "
        "of arguments, or none, goes on the stack. This build adds it for you, "
        "but --fast does not.\n",
        label_process(pid));
    report_warned();
}

/* The switch is under way and must finish, so the process runs, but only to die. */
__attribute__((noinline)) static void condemn(pid32 pid, enum frame_defect defect)
{
    static char cause[200];
    struct procent *entry = &proctab[pid];
    bool8 fatal = pid == NULLPROC || !mmu_is_ram(entry->prstkbase) ||
                  (uintptr)entry->prstkbase % sizeof(uint32) != 0;

    snprintf(cause, sizeof cause, "its frame cannot work: %s",
             frame_describe(entry->prstkptr, defect));
    fault_report(
        pid,
        (struct mistake){cause,
                         "If it has not run yet, compare its first frame with the one "
                         "in arch/frame.h. If it has, something wrote on its stack.",
                         fatal},
        NULL);
    if (fatal)
        report_verdict(VERDICT_FAULT);
    *(uint32 *)entry->prstkbase = STACKMAGIC;
    entry->prstkptr = last_frame_build(INITRET);
}

void audit_switch(pid32 from, pid32 to)
{
    struct mistake mistake = {.fatal = TRUE};
    bool8 is_real = from != to && from != SYSERR && to != SYSERR;

    if ((uint32)currpid >= NPROC) {
        mistake.cause = "the null process blocked, or was taken off the ready list";
        mistake.hint =
            "resched found nobody to run. If you changed it, it must put the "
            "old process back, and mark the new one PR_CURR.";
    } else if (is_real && from == currpid && proctab[to].prstate != PR_CURR) {
        mistake.cause =
            "ctxsw was given its arguments the wrong way around, or currpid "
            "is not set yet";
        mistake.hint = "Set currpid, and then pass the old prstkptr's address first.";
        from = to;
    } else if (is_real && Defer.ndefers > 0) {
        mistake.cause = "resched switched while rescheduling was deferred";
        mistake.hint =
            "It must begin by testing Defer.ndefers, as proc/resched.c does.";
    } else {
        return;
    }
    currpid = from != SYSERR ? from : NULLPROC;
    fault_raise(mistake);
}

/* A process may run on a stack of its own making, as a coroutine does. */
static bool8 is_sound_elsewhere(char *frame)
{
    const struct ledger_entry *block = ledger_owner(frame);

    if (block == NULL)
        return frame < (char *)minheap && mmu_is_ram(frame) &&
               frame_judge(frame, (char *)&data, minheap) == FRAME_SOUND;
    return !has_live_stack_in(frame, 1) &&
           frame_judge(frame, block->start, block->start + block->size) == FRAME_SOUND;
}

void audit_frame(pid32 pid)
{
    if (!ctxsw_is_stock) /* then neither is the layout of its frame */
        return;

    const struct procent *entry = &proctab[pid];
    enum frame_defect defect =
        frame_judge(entry->prstkptr, stack_lowest(entry->prstkbase, entry->prstklen),
                    entry->prstkbase);

    if (defect != FRAME_SOUND && !is_sound_elsewhere(entry->prstkptr))
        condemn(pid, defect);
}
