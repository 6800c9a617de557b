/* ready: the one way onto the ready list for a process that has been waiting. */
#include <accounts.h>
#include <xinu.h>

qid16 readylist;

/*
 * Readies a process that is on no queue. It runs at once if the scheduler prefers it.
 * Interrupts must be disabled.
 */
status ready(pid32 pid)
{
    if (isbadpid(pid))
        return SYSERR;
    proctab[pid].prstate = PR_READY;
    insert(pid, readylist, ready_key(pid));
    resched();
    return OK;
}
