/* The state of queuetab at boot. */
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
