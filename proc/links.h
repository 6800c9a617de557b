/*
 * The links of queuetab. The kernel uses these where it knows that its arguments are
 * good; queue.c adds the checks for everyone else. Interrupts must be disabled.
 */
#pragma once

#include <queue.h>

/* The first two queues made. readylist and sleepq hold the same numbers. */
#define READY_QUEUE NPROC
#define SLEEP_QUEUE (NPROC + 2)

VEXIN_INLINE bool8 queue_holds(pid32 pid)
{
    return queuetab[pid].qnext != EMPTY;
}

/* Puts a process just behind an entry, which may be a head. */
VEXIN_INLINE void queue_link(pid32 pid, int32 before)
{
    struct qentry *entry = &queuetab[pid], *ahead = &queuetab[before];
    int32 after = ahead->qnext;

    entry->qprev = before;
    entry->qnext = after;
    ahead->qnext = pid;
    queuetab[after].qprev = pid;
}

VEXIN_INLINE pid32 queue_unlink(pid32 pid)
{
    struct qentry *entry = &queuetab[pid];
    int32 before = entry->qprev, after = entry->qnext;

    queuetab[before].qnext = after;
    queuetab[after].qprev = before;
    entry->qnext = EMPTY;
    return pid;
}

/* Takes the first process off a queue that is not empty. */
VEXIN_INLINE pid32 queue_pop(int32 q)
{
    pid32 pid = firstid(q);
    int32 after = queuetab[pid].qnext;

    queuetab[pid].qnext = EMPTY;
    firstid(q) = after;
    queuetab[after].qprev = queuehead(q);
    return pid;
}

/*
 * Puts a process behind every entry with a key at least as high. Searching from the
 * tail makes a turn among equals cost the same, however many they are. The head's
 * MAXKEY ends the search.
 */
VEXIN_INLINE void queue_insert(pid32 pid, int32 q, int32 key)
{
    int32 before = lastid(q);

    while (queuetab[before].qkey < key)
        before = queuetab[before].qprev;
    queuetab[pid].qkey = key;
    queue_link(pid, before);
}

/* For a queue whose keys are differences, such as the sleep queue. */
void queue_insert_delta(pid32 pid, int32 q, int32 delay);
void queue_unlink_delta(pid32 pid);

/* Marks every process as on no queue, and makes the ready list and the sleep queue. */
void queues_start(void);
