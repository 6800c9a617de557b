/*
 * Sleeping. Each key on the sleep queue counts from the process in front, so a tick
 * changes only the first key, however many sleep.
 */
#include <arch/cpu.h>
#include <clock.h>

#include "proc/sched.h"

/* Sleeps for that many ticks, of which the first may be a short one. 0 is a yield. */
syscall sleepms(int32 milliseconds)
{
    if (milliseconds < 0)
        return SYSERR;

    intmask mask = disable();

    if (milliseconds > 0) {
        queue_insert_delta(currpid, SLEEP_QUEUE, milliseconds);
        proctab[currpid].prstate = PR_SLEEP;
    }
    resched();
    restore(mask);
    return OK;
}

syscall sleep(int32 seconds)
{
    return seconds < 0 || seconds > MAXSECONDS ? SYSERR : sleepms(1000 * seconds);
}

/* Takes a process off the sleep queue. The caller then readies it. */
status unsleep(pid32 pid)
{
    intmask mask = disable();
    bool8 valid =
        !isbadpid(pid) && queue_holds(pid) &&
        (proctab[pid].prstate == PR_SLEEP || proctab[pid].prstate == PR_RECTIM);

    if (valid)
        queue_unlink_delta(pid);
    restore(mask);
    return valid ? OK : SYSERR;
}

/* The clock's handler calls this, so all who are due are ready before any runs. */
void sleepers_tick(void)
{
    firstkey(SLEEP_QUEUE)--;
    while (nonempty(SLEEP_QUEUE) && firstkey(SLEEP_QUEUE) <= 0)
        make_ready(queue_pop(SLEEP_QUEUE));
}
