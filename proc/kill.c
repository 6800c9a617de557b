/* kill: undoes create, and whatever the process was in the middle of. */
#include <arch/cpu.h>
#include <memory.h>
#include <message.h>
#include <semaphore.h>

#include "proc/sched.h"

/* LAB kill: begin */
/* Takes a process off the queue that its state puts it on, if there is one. */
static void leave_queue(pid32 pid)
{
    if (!queue_holds(pid))
        return;

    switch (proctab[pid].prstate) {
    case PR_SLEEP:
    case PR_RECTIM:
        queue_unlink_delta(pid); /* its time passes to the next sleeper */
        break;
    case PR_WAIT:
        semtab[proctab[pid].prsem].scount++; /* the count includes each waiter */
        queue_unlink(pid);
        break;
    default:
        queue_unlink(pid);
    }
}

/* The pid will be used again, and its next owner must not hear from these children. */
static void orphan_children(pid32 parent)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prparent == parent)
            proctab[pid].prparent = NULLPROC;
    }
}
/* LAB kill: end */

/*
 * Ends a process, in any state, and sends its pid to its parent. Returns OK, or SYSERR
 * for a bad pid or the null process. It does not return to a caller that kills itself.
 */
syscall kill(pid32 pid)
{
    /* LAB kill: begin */
    intmask mask = disable();

    if (isbadpid(pid) || pid == NULLPROC) {
        restore(mask);
        return SYSERR;
    }
    struct procent *victim = &proctab[pid];

    /* Some steps wake other processes. None may run while the victim is half gone. */
    defer_start();
    trace_event(TRACE_KILL, pid, 0);
    release_resources(pid);
    leave_queue(pid);
    if (victim->prhadchild)
        orphan_children(pid);
    if (victim->prparent != NULLPROC)
        send(victim->prparent, pid);

    /*
     * We may be standing on this stack. That is safe: with interrupts disabled nobody
     * can take the memory, and the free list writes only at its far end.
     */
    freestk(victim->prstkbase, victim->prstklen);
    victim->prstate = PR_FREE;
    if (--prcount == 1)
        xdone();

    if (pid == currpid) {
        defer_cancel();
        resched(); /* never returns, for nothing will ready a free slot */
    }
    defer_stop();
    restore(mask);
    return OK;
    /* LAB kill: end */
}
