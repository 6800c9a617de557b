/* resched: the highest-priority ready process runs, and equals take turns. */
#include <clock.h>

#include "proc/sched.h"

/* The scheduler's state. Defined together, all of it is reached from one address. */
pid32 currpid;
uint32 preempt;
struct defer Defer;
struct qentry queuetab[NQENT];
struct procent proctab[NPROC];

/*
 * Gives the processor to whoever should have it. Interrupts must be disabled.
 *
 * A caller that can go on leaves its state as PR_CURR. One that cannot has set the
 * state that says why, and resched returns only after somebody has readied it.
 */
void resched(void)
{
    pid32 pid = currpid;
    struct procent *old = &proctab[pid];

    if (Defer.ndefers || Defer.in_handler) {
        if (old->prstate != PR_CURR)
            fault_cannot_block();
        Defer.attempt = TRUE;
        return;
    }
    if (*(uint32 *)old->prstkbase != STACKMAGIC)
        fault_stack_magic();

    if (old->prstate == PR_CURR) {
        if (old->prprio > firstkey(READY_QUEUE))
            return;
        old->prstate = PR_READY;
        queue_insert(pid, READY_QUEUE, old->prprio);
    } else if (pid == NULLPROC) {
        fault_cannot_block(); /* it is what keeps the ready list from running dry */
    }

    currpid = queue_pop(READY_QUEUE);
    struct procent *new = &proctab[currpid];

    new->prstate = PR_CURR;
    preempt = QUANTUM;
    check_frame(currpid);
    trace_event(TRACE_SWITCH, pid, currpid);
    ctxsw(&old->prstkptr, &new->prstkptr);
}
