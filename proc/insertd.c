/*
 * insertd: into a delta list. Each key there counts from the process in front, so a
 * tick changes only the first key, however many processes wait.
 */
#include <xinu.h>

/* Interrupts must be disabled. */
status insertd(pid32 pid, qid16 q, int32 delay)
{
    int32 before = queuehead(q);
    int32 after = firstid(q);

    while (after != queuetail(q) && queuetab[after].qkey <= delay) {
        delay -= queuetab[after].qkey;
        before = after;
        after = queuetab[after].qnext;
    }
    if (after != queuetail(q))
        queuetab[after].qkey -= delay; /* it now counts from the newcomer */
    queuetab[pid].qkey = delay;
    queuetab[pid].qnext = after;
    queuetab[pid].qprev = before;
    queuetab[before].qnext = pid;
    queuetab[after].qprev = pid;
    return OK;
}
