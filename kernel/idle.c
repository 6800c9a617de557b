/*
 * The null process. It runs only when nothing else can, so it is first to see deadlock.
 */
#include <arch/board.h>
#include <xinu.h>

#include "checks/report/report.h"
#include "dev/tty/tty.h"
#include "kernel/boot_options.h"
#include "kernel/facts.h"
#include "kernel/interrupt.h"
#include "kernel/start.h"

/* A sid32 that semcreate never set is 0, which is the console's. That is no read. */
bool8 is_device_wait(sid32 sem)
{
    return semtab[sem].sdevice &&
           (sem != tty_console.arrived.changed || tty_console.awaited);
}

/* A scheduler may leave the processor idle although a process is ready. */
static bool8 someone_can_run(void)
{
    for (pid32 pid = NULLPROC + 1; pid < NPROC; pid++) {
        if (proctab[pid].prstate == PR_READY)
            return TRUE;
    }
    return FALSE;
}

/* Whether the kernel knows of an interrupt that will ready a process. */
static bool8 expects_a_wakeup(void)
{
    if (nonempty(sleepq))
        return TRUE;
    for (sid32 sem = 0; sem < NSEM; sem++) {
        if (semtab[sem].scount < 0 && is_device_wait(sem))
            return TRUE;
    }
    return FALSE;
}

/*
 * In counted time nobody is watching the seconds go by, and each idle tick only costs
 * the host. So all the ticks before the next wake-up are taken as one.
 */
static void skip_ticks(void)
{
    if (isempty(sleepq) || firstkey(sleepq) < 3)
        return;

    int32 ticks = firstkey(sleepq) <= 1000 ? firstkey(sleepq) - 1 : 1000;

    if (timer_skip(ticks)) {
        firstkey(sleepq) -= ticks;
        clktime += (count1000 + ticks) / 1000;
        count1000 = (count1000 + ticks) % 1000;
    }
}

/* Takes one interrupt, and returns whether any process can run after it. */
static bool8 await_interrupt(bool8 look)
{
    resched_cntl(DEFER_START);
    cpu_wait_for_interrupt(); /* it ends even while disabled, so none is missed */
    enable();
    disable();
    bool8 woken = look && someone_can_run();

    resched_cntl(DEFER_STOP);
    return woken;
}

void idle_for_ever(void)
{
    bool8 counted = boot_option("counted");
    uint32 quiet_since = clock_now();

    disable();
    for (;;) {
        /* A handler that is not ours might wake anybody, and would miss a tick. */
        bool8 foreign = !clkhandler_is_stock || interrupt_attached;
        bool8 seems_stuck = !expects_a_wakeup();

        if (seems_stuck && (!foreign || clock_now() - quiet_since >= IDLE_PATIENCE) &&
            (scheduler_is_stock || !someone_can_run()))
            report_stuck(foreign ? IDLE_PATIENCE : 0);
        if (counted && !foreign && scheduler_is_stock)
            skip_ticks();
        if (await_interrupt(seems_stuck) || !seems_stuck)
            quiet_since = clock_now();
    }
}
