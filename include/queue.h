/*
 * Queues of processes. A process is on one queue at most, so one table holds them
 * all: entry p is process p, and a head and a tail for each queue follow.
 */
#pragma once

#include <kernel.h>

#define NQENT  (NPROC + 2 * (2 + NSEM + SPARE_QUEUES))
#define EMPTY  (-1)          /* a link that leads nowhere */
#define MAXKEY 0x7FFFFFFF    /* the key of every head */
#define MINKEY (-MAXKEY - 1) /* the key of every tail */

struct qentry {
    int32 qkey;
    int32 qnext; /* EMPTY for a process that is on no queue */
    int32 qprev;
} __attribute__((aligned(16))); /* so that indexing is a shift */

extern struct qentry queuetab[NQENT];
extern qid16 queue_limit; /* the first entry that newqueue has not given out */

#define queuehead(q) (q)
#define queuetail(q) ((q) + 1)
#define firstid(q)   (queuetab[queuehead(q)].qnext)
#define lastid(q)    ((&queuetab[q] + 1)->qprev)
#define firstkey(q)  (queuetab[firstid(q)].qkey)
#define lastkey(q)   (queuetab[lastid(q)].qkey)
#define isempty(q)   (firstid(q) >= NPROC)
#define nonempty(q)  (firstid(q) < NPROC)

/* Only the head of a queue that newqueue has given out has the key MAXKEY. */
#define isbadqid(q) ((q) < NPROC || (q) >= NQENT || queuetab[q].qkey != MAXKEY)

qid16 newqueue(void);
pid32 enqueue(pid32 pid, qid16 q);
pid32 dequeue(qid16 q);
status insert(pid32 pid, qid16 q, int32 key);
status insertd(pid32 pid, qid16 q, int32 delay);
pid32 getitem(pid32 pid);
pid32 getfirst(qid16 q);
pid32 getlast(qid16 q);
qid16 queueof(pid32 pid);
