/* semcount: a semaphore's count. */
#include <xinu.h>

/* SYSERR is also the count of a semaphore with one waiter. */
syscall semcount(sid32 sem)
{
    intmask mask = disable();
    int32 count =
        isbadsem(sem) || semtab[sem].sstate == S_FREE ? SYSERR : semtab[sem].scount;

    restore(mask);
    return count;
}
