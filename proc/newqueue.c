/* newqueue: giving out the head and tail pairs of queuetab. */
#include <xinu.h>

qid16 queue_limit = NPROC;

/* No process is on a queue, and every queue is empty, given out or not. */
void queues_start(void)
{
    for (pid32 pid = 0; pid < NPROC; pid++)
        queuetab[pid].qnext = queuetab[pid].qprev = EMPTY;
    for (int32 q = NPROC; q < NQENT; q += 2) {
        queuetab[queuehead(q)] = (struct qentry){.qnext = queuetail(q), .qprev = EMPTY};
        queuetab[queuetail(q)] = (struct qentry){.qnext = EMPTY, .qprev = queuehead(q)};
    }
}

/* Returns a new, empty queue, which lasts for ever, or SYSERR. */
qid16 newqueue(void)
{
    qid16 q = SYSERR;
    intmask mask = disable();

    if (queue_limit < NQENT) {
        q = queue_limit;
        queue_limit += 2;
        queuetab[queuehead(q)].qkey = MAXKEY;
        queuetab[queuetail(q)].qkey = MINKEY;
    }
    restore(mask);
    return q;
}
