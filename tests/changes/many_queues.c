/* A ready queue for each of a hundred priorities. readylist stays empty. */
#include <xinu.h>

static qid16 queues[100];

static void join(pid32 pid)
{
    int32 level = proctab[pid].prprio < 100 ? proctab[pid].prprio : 99;

    for (int32 i = 0; queues[99] == 0; i++)
        queues[i] = newqueue();
    proctab[pid].prstate = PR_READY;
    enqueue(pid, queues[level]);
}

status ready(pid32 pid)
{
    join(pid);
    resched();
    return OK;
}

void resched(void)
{
    struct procent *old = &proctab[currpid];
    qid16 *queue = &queues[99];

    if (Defer.ndefers > 0) {
        Defer.attempt = TRUE;
        return;
    }
    if (old->prstate == PR_CURR)
        join(currpid);
    while (isempty(*queue))
        queue--;
    currpid = dequeue(*queue);
    proctab[currpid].prstate = PR_CURR;
    preempt = QUANTUM;
    ctxsw(&old->prstkptr, &proctab[currpid].prstkptr);
}
