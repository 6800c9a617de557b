/* chprio: changes the priority of a process, with effect at once. */
#include <xinu.h>

/* Lets ready find a new place for a ready process, but not switch to it. */
static void requeue(pid32 pid)
{
    bool8 attempt = Defer.attempt;

    resched_cntl(DEFER_START);
    if (getitem(pid) != SYSERR)
        ready(pid);
    Defer.attempt = attempt;
    resched_cntl(DEFER_STOP);
}

static bool8 caller_is_outranked(void)
{
    for (struct procent *other = proctab; other < &proctab[NPROC]; other++) {
        if (other->prstate == PR_READY && other->prprio > proctab[currpid].prprio)
            return TRUE;
    }
    return FALSE;
}

/* Returns the old priority, or SYSERR. */
pri16 chprio(pid32 pid, pri16 priority)
{
    intmask mask = disable();

    if (isbadpid(pid) || pid == NULLPROC || priority < 1) {
        restore(mask);
        return SYSERR;
    }
    pri16 old = proctab[pid].prprio;

    proctab[pid].prprio = priority;
    if (proctab[pid].prstate == PR_READY && priority != old)
        requeue(pid);
    if (caller_is_outranked())
        resched();
    restore(mask);
    return old;
}
