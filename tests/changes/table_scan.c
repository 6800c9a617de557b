/* A scheduler with no ready list: it searches the process table, in rotation. */
#include <xinu.h>

status ready(pid32 pid)
{
    proctab[pid].prstate = PR_READY;
    resched();
    return OK;
}

void resched(void)
{
    struct procent *old = &proctab[currpid];
    pid32 best = NULLPROC;

    if (Defer.ndefers > 0) {
        Defer.attempt = TRUE;
        return;
    }
    if (old->prstate == PR_CURR)
        old->prstate = PR_READY;
    for (int32 step = 1; step <= NPROC; step++) {
        pid32 pid = currpid + step < NPROC ? currpid + step : currpid + step - NPROC;

        if (proctab[pid].prstate == PR_READY &&
            proctab[pid].prprio > proctab[best].prprio)
            best = pid;
    }
    currpid = best;
    proctab[best].prstate = PR_CURR;
    preempt = QUANTUM;
    ctxsw(&old->prstkptr, &proctab[best].prstkptr);
}
