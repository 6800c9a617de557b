/* semreset: readies every waiter, and starts again from count. */
#include <xinu.h>

syscall semreset(sid32 sem, int32 count)
{
    intmask mask = disable();

    if (isbadsem(sem) || semtab[sem].sstate == S_FREE || count < 0) {
        restore(mask);
        return SYSERR;
    }
    semtab[sem].scount = count;
    resched_cntl(DEFER_START);
    while (nonempty(semtab[sem].squeue))
        ready(dequeue(semtab[sem].squeue));
    resched_cntl(DEFER_STOP);
    restore(mask);
    return OK;
}
