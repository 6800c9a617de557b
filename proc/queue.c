/*
 * The queue calls. Each returns SYSERR, and changes nothing, if it would break a list.
 */
#include <arch/cpu.h>
#include <clock.h>
#include <process.h>

#include "proc/links.h"

qid16 queue_limit = NPROC;
qid16 readylist;
qid16 sleepq;

void queues_start(void)
{
    for (pid32 pid = 0; pid < NPROC; pid++)
        queuetab[pid].qnext = queuetab[pid].qprev = EMPTY;
    readylist = newqueue();
    sleepq = newqueue();
}

/* Returns a new, empty queue, which lasts for ever. */
qid16 newqueue(void)
{
    qid16 q = SYSERR;
    intmask mask = disable();

    if (queue_limit < NQENT) {
        q = queue_limit;
        queue_limit += 2;
        queuetab[queuehead(q)] = (struct qentry){MAXKEY, queuetail(q), EMPTY};
        queuetab[queuetail(q)] = (struct qentry){MINKEY, EMPTY, queuehead(q)};
    }
    restore(mask);
    return q;
}

void queue_insert_delta(pid32 pid, int32 q, int32 delay)
{
    int32 next = firstid(q);

    for (; next < NPROC && queuetab[next].qkey <= delay; next = queuetab[next].qnext)
        delay -= queuetab[next].qkey;
    if (next < NPROC)
        queuetab[next].qkey -= delay;
    queuetab[pid].qkey = delay;
    queue_link(pid, queuetab[next].qprev);
}

/* The next process counted its time from this one's, so it inherits the difference. */
void queue_unlink_delta(pid32 pid)
{
    int32 next = queuetab[pid].qnext;

    if (next < NPROC)
        queuetab[next].qkey += queuetab[pid].qkey;
    queue_unlink(pid);
}

static bool8 can_join(pid32 pid, qid16 q)
{
    return !isbadpid(pid) && !isbadqid(q) && !queue_holds(pid);
}

/* Adds a process at the tail, and returns it. */
pid32 enqueue(pid32 pid, qid16 q)
{
    intmask mask = disable();
    bool8 valid = can_join(pid, q);

    if (valid)
        queue_link(pid, lastid(q));
    restore(mask);
    return valid ? pid : SYSERR;
}

/* Adds a process to a queue that is sorted by key, highest first. */
status insert(pid32 pid, qid16 q, int32 key)
{
    intmask mask = disable();
    bool8 valid = can_join(pid, q);

    if (valid)
        queue_insert(pid, q, key);
    restore(mask);
    return valid ? OK : SYSERR;
}

/* Adds a process to a queue whose keys are differences. */
status insertd(pid32 pid, qid16 q, int32 delay)
{
    intmask mask = disable();
    bool8 valid = can_join(pid, q) && delay >= 0;

    if (valid)
        queue_insert_delta(pid, q, delay);
    restore(mask);
    return valid ? OK : SYSERR;
}

/* Takes a process off whichever queue it is on, and returns it. */
pid32 getitem(pid32 pid)
{
    intmask mask = disable();

    pid = (uint32)pid < NPROC && queue_holds(pid) ? queue_unlink(pid) : SYSERR;
    restore(mask);
    return pid;
}

static pid32 take_end(qid16 q, bool8 first)
{
    if (isbadqid(q))
        return SYSERR;

    intmask mask = disable();
    pid32 pid = isempty(q) ? EMPTY : queue_unlink(first ? firstid(q) : lastid(q));

    restore(mask);
    return pid;
}

/* These three return EMPTY for an empty queue. */
pid32 getfirst(qid16 q)
{
    return take_end(q, TRUE);
}

pid32 getlast(qid16 q)
{
    return take_end(q, FALSE);
}

pid32 dequeue(qid16 q)
{
    return getfirst(q);
}
