/* resched: a ready process of the highest level runs, and equals take turns. */
#include <accounts.h>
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
        if (ready_key(currpid) > firstkey(readylist))
            return;
        old->prstate = PR_READY;
        insert(currpid, readylist, ready_key(currpid));
    }

    currpid = dequeue(readylist); /* never empty: the null process does not block */
    struct procent *new = &proctab[currpid];

    new->prstate = PR_CURR;
    ctxsw(&old->prstkptr, &new->prstkptr);
}
