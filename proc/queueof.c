/* queueof: which queue a process is on. The book has no such call. */
#include <xinu.h>

/* Returns the queue, or EMPTY. Interrupts must be disabled. */
qid16 queueof(pid32 pid)
{
    int32 at = queuetab[pid].qprev;

    /* Links may be left over from an earlier queue. They count only if returned. */
    if (queuetab[pid].qnext == EMPTY || at == EMPTY || queuetab[at].qnext != pid)
        return EMPTY;
    while (at < NPROC)
        at = queuetab[at].qprev;
    return at;
}
