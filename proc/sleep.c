/* sleep and sleepms: waiting for the clock. */
#include <xinu.h>

/* Sleeps for that many ticks, of which the first may be a short one. 0 is a yield. */
syscall sleepms(int32 milliseconds)
{
    if (milliseconds < 0)
        return SYSERR;

    intmask mask = disable();

    if (milliseconds > 0) {
        insertd(currpid, sleepq, milliseconds);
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
