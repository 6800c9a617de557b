/* suspend: stops a ready process, or the caller, until resume. */
#include <xinu.h>

/* Returns its priority, or SYSERR. */
syscall suspend(pid32 pid)
{
    intmask mask = disable();

    if (isbadpid(pid) || pid == NULLPROC ||
        (pid != currpid && proctab[pid].prstate != PR_READY)) {
        restore(mask);
        return SYSERR;
    }
    if (pid == currpid) {
        proctab[pid].prstate = PR_SUSP;
        resched();
    } else {
        getitem(pid);
        proctab[pid].prstate = PR_SUSP;
    }
    pri16 priority = proctab[pid].prprio;

    restore(mask);
    return priority;
}
