/* resched: the highest-priority ready process runs, and equals take turns. */
#include <delivery.h>
#include <xinu.h>

/*
 * Gives the processor to whoever should have it. Interrupts must be disabled.
 *
 * A caller that can go on leaves its state as PR_CURR. One that cannot has set the
 * state that says why, and resched returns only after somebody has readied it.
 */
void resched(void)
{
    struct procent *old = &proctab[currpid];

    if (Defer.ndefers > 0) {
        Defer.attempt = TRUE;
        return;
    }
    if (old->prstate == PR_CURR) {
        if (old->prprio > firstkey(readylist)) {
            run_callbacks();
            return;
        }
        old->prstate = PR_READY;
        insert(currpid, readylist, old->prprio);
    }

    currpid = dequeue(readylist); /* never empty: the null process does not block */
    struct procent *new = &proctab[currpid];

    new->prstate = PR_CURR;
    preempt = QUANTUM;
    ctxsw(&old->prstkptr, &new->prstkptr);
    run_callbacks(); /* of the old process, which is running again by now */
}
