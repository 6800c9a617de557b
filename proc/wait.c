/* wait: takes one from a semaphore's count, and blocks if that leaves it negative. */
#include <xinu.h>

syscall wait(sid32 sem)
{
    intmask mask = disable();

    if (isbadsem(sem) || semtab[sem].sstate == S_FREE) {
        restore(mask);
        return SYSERR;
    }
    if (--semtab[sem].scount < 0) {
        proctab[currpid].prstate = PR_WAIT;
        proctab[currpid].prsem = sem;
        enqueue(currpid, semtab[sem].squeue);
        resched();
    }
    restore(mask);
    return OK;
}
