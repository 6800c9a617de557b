/* signaln: signals count times. No waiter runs until the last of them. */
#include <xinu.h>

syscall signaln(sid32 sem, int32 count)
{
    intmask mask = disable();

    if (isbadsem(sem) || semtab[sem].sstate == S_FREE || count < 0 ||
        semtab[sem].scount > SEM_MAXCOUNT - count) {
        restore(mask);
        return SYSERR;
    }
    semtab[sem].scount += count;
    resched_cntl(DEFER_START);
    for (; count > 0 && nonempty(semtab[sem].squeue); count--)
        ready(dequeue(semtab[sem].squeue));
    resched_cntl(DEFER_STOP);
    restore(mask);
    return OK;
}
