/*
 * Waiting on a semaphore that counts real things: buffers, messages, room in a port.
 *
 * Between the signal that wakes a process and its next turn, a thing is promised to it
 * but not yet taken. If it is killed then, the promise must pass on, or the thing is
 * lost for ever. Interrupts must be disabled.
 */
#include <xinu.h>

#include "proc/hold.h"

static struct claim {
    struct hold hold;
    sid32 sem; /* SYSERR once the claim has been cancelled */
} claims[NPROC];

static void pass_on(pid32 pid, struct hold *hold)
{
    if (proctab[pid].prstate != PR_WAIT) /* a waiter has been promised nothing yet */
        signal(claims[pid].sem);
}

status semaphore_claim(sid32 sem)
{
    struct claim *claim = &claims[currpid];

    claim->sem = sem;
    hold_take(currpid, &claim->hold, pass_on);
    status result = wait(sem);

    hold_drop(currpid, &claim->hold);
    return claim->sem == sem ? result : SYSERR;
}

void semaphore_claims_cancel(sid32 sem)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (claims[pid].sem == sem) {
            claims[pid].sem = SYSERR;
            hold_drop(pid, &claims[pid].hold);
        }
    }
}
