/* insert: into a queue that is sorted by key, highest first. */
#include <xinu.h>

/*
 * Puts a process behind every entry with a key at least as high. Searching from the
 * tail makes a turn among equals cost the same, however many they are. The head's
 * MAXKEY ends the search. Interrupts must be disabled.
 */
status insert(pid32 pid, qid16 q, int32 key)
{
    int32 before = lastid(q);

    while (queuetab[before].qkey < key)
        before = queuetab[before].qprev;

    int32 after = queuetab[before].qnext;

    queuetab[pid].qkey = key;
    queuetab[pid].qnext = after;
    queuetab[pid].qprev = before;
    queuetab[before].qnext = pid;
    queuetab[after].qprev = pid;
    return OK;
}
