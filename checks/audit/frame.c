/* The last look at a process's frame before ctxsw loads it. */
#include <arch/frame_check.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/report/report.h"
#include "checks/stack_guard.h"
#include "kernel/facts.h"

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

/* resched found the ready list empty. */
void panic_with_nobody_ready(void)
{
    fault_report(
        NULLPROC,
        (struct mistake){"the null process blocked, or was taken off the ready list",
                         "It must always be able to run.", .fatal = TRUE},
        NULL);
    report_verdict(VERDICT_FAULT);
}

void audit_frame(pid32 pid)
{
    if (!ctxsw_is_stock) /* then neither is the layout of its frame */
        return;

    const struct procent *entry = &proctab[pid];
    enum frame_defect defect =
        frame_judge(entry->prstkptr, stack_lowest(entry->prstkbase, entry->prstklen),
                    entry->prstkbase);

    if (defect != FRAME_SOUND)
        condemn(pid, defect);
}
