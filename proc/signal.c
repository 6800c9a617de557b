/* signal: adds one to a semaphore's count, and readies the first waiter, if any. */
#include <xinu.h>

syscall signal(sid32 sem)
{
    intmask mask = disable();

    if (isbadsem(sem) || semtab[sem].sstate == S_FREE ||
        semtab[sem].scount == SEM_MAXCOUNT) {
        restore(mask);
        return SYSERR;
    }
    if (semtab[sem].scount++ < 0)
        ready(dequeue(semtab[sem].squeue));
    restore(mask);
    return OK;
}
