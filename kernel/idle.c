/*
 * The null process. It runs only when nothing else can, so it is first to see deadlock.
 */
#include <xinu.h>

#include "kernel/report/report.h"
#include "kernel/start.h"
#include "proc/links.h"

static bool8 someone_awaits_a_device(void)
{
    for (sid32 sem = 0; sem < NSEM; sem++) {
        if (semtab[sem].scount < 0 && is_device_wait(sem))
            return TRUE;
    }
    return FALSE;
}

/* Whether no interrupt will ever ready a process. */
static bool8 is_stuck(void)
{
    return isempty(SLEEP_QUEUE) && !someone_awaits_a_device();
}

void idle(void)
{
    for (;;) {
        /* A pending interrupt ends the wait even while disabled, so none is missed. */
        disable();
        if (is_stuck())
            report_stuck();
        clock_skip_idle_ticks();
        cpu_wait_for_interrupt();
        enable();
    }
}
