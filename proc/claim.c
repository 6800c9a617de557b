/* Claims on semaphores. claim.h says why they exist. */
#include "proc/claim.h"

#include <process.h>
#include <semaphore.h>

status semaphore_claim(sid32 sem)
{
    struct procent *self = &proctab[currpid];

    self->prclaiming = TRUE;
    bool8 granted = wait(sem) == OK && self->prclaiming;

    self->prclaiming = FALSE;
    return granted ? OK : SYSERR;
}

void semaphore_claim_forfeit(pid32 pid)
{
    proctab[pid].prclaiming = FALSE;
    if (proctab[pid].prstate != PR_WAIT) /* a waiter has been promised nothing yet */
        signal(proctab[pid].prsem);
}

void semaphore_claims_cancel(sid32 sem)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prsem == sem)
            proctab[pid].prclaiming = FALSE;
    }
}
