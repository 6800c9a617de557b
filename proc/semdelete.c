/* semdelete: readies every waiter, and frees the semaphore. */
#include <xinu.h>

syscall semdelete(sid32 sem)
{
    intmask mask = disable();

    resched_cntl(DEFER_START); /* a waiter must not run while it still exists */
    status result = semreset(sem, 0);

    if (result == OK)
        semtab[sem].sstate = S_FREE;
    resched_cntl(DEFER_STOP);
    restore(mask);
    return result;
}
