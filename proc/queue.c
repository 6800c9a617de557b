/*
 * enqueue and dequeue: a queue as first in, first out.
 *
 * The queue calls trust the kernel: interrupts must be disabled, the queue must be
 * real, and a process that joins it must be on no other. A program's calls are checked
 * on their way in.
 */
#include <xinu.h>

struct qentry queuetab[NQENT];

/* Adds a process at the tail, and returns it. */
pid32 enqueue(pid32 pid, qid16 q)
{
    int32 last = lastid(q);

    queuetab[pid].qnext = queuetail(q);
    queuetab[pid].qprev = last;
    queuetab[last].qnext = pid;
    lastid(q) = pid;
    return pid;
}

/* Removes the process at the head, and returns it, or EMPTY. */
pid32 dequeue(qid16 q)
{
    return getfirst(q);
}
