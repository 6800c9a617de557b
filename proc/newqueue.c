/* newqueue: giving out the head and tail pairs of queuetab. */
#include <xinu.h>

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
