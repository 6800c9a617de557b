/* A resched with no check of its own, and a getitem that leaves stale links. */
#include <xinu.h>

struct defer Defer;
qid16 readylist;

pid32 getitem(pid32 pid)
{
    queuetab[queuetab[pid].qprev].qnext = queuetab[pid].qnext;
    queuetab[queuetab[pid].qnext].qprev = queuetab[pid].qprev;
    return pid;
}

/* It always switches, often from a process to itself. */
void resched(void)
{
    struct procent *old = &proctab[currpid];

    if (Defer.ndefers > 0) {
        Defer.attempt = TRUE;
        return;
    }
    if (old->prstate == PR_CURR) {
        old->prstate = PR_READY;
        insert(currpid, readylist, old->prprio);
    }
    currpid = dequeue(readylist);
    proctab[currpid].prstate = PR_CURR;
    preempt = QUANTUM;
    ctxsw(&old->prstkptr, &proctab[currpid].prstkptr);
}
