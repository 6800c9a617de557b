/* unsleep: takes a process off the sleep queue early. The caller then readies it. */
#include <xinu.h>

status unsleep(pid32 pid)
{
    intmask mask = disable();

    if (isbadpid(pid) || queueof(pid) != sleepq) {
        restore(mask);
        return SYSERR;
    }
    int32 next = queuetab[pid].qnext;

    /* The next process counted its time from this one's, so it inherits the rest. */
    if (next < NPROC)
        queuetab[next].qkey += queuetab[pid].qkey;
    getitem(pid);
    restore(mask);
    return OK;
}
