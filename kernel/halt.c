/* The ends of a run in which nothing is stuck. */
#include <xinu.h>

#include "kernel/report/report.h"

void halt(void)
{
    disable();
    report_verdict(report_fault_count > 0 ? VERDICT_FAULT : VERDICT_COMPLETED);
}

/* kill calls this when only the null process is left. */
void xdone(void)
{
    kprintf("\nAll user processes have completed.\n");
    halt();
}
