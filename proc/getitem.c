/* Taking a process off a queue. Interrupts must be disabled. */
#include <xinu.h>

/* Takes a process off whichever queue holds it. Returns it, or SYSERR if none does. */
pid32 getitem(pid32 pid)
{
    int32 before = queuetab[pid].qprev, after = queuetab[pid].qnext;

    if (after == EMPTY)
        return SYSERR;
    queuetab[before].qnext = after;
    queuetab[after].qprev = before;
    queuetab[pid].qnext = EMPTY;
    return pid;
}

/* These two return EMPTY for an empty queue. */
pid32 getfirst(qid16 q)
{
    return isempty(q) ? EMPTY : getitem(firstid(q));
}

pid32 getlast(qid16 q)
{
    return isempty(q) ? EMPTY : getitem(lastid(q));
}
