/* resume: readies a suspended process. */
#include <xinu.h>

/* Returns its priority, or SYSERR. */
pri16 resume(pid32 pid)
{
    pri16 priority = SYSERR;
    intmask mask = disable();

    if (!isbadpid(pid) && proctab[pid].prstate == PR_SUSP && queueof(pid) == EMPTY) {
        priority = proctab[pid].prprio; /* read it now: it may run and end at once */
        ready(pid);
    }
    restore(mask);
    return priority;
}
