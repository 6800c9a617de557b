/*
 * With public calls only and no deferral: the parent is told last, so none is needed.
 */
#include <xinu.h>

syscall kill(pid32 pid)
{
    intmask mask = disable();

    if (pid == NULLPROC || isbadpid(pid)) {
        restore(mask);
        return SYSERR;
    }
    struct procent *entry = &proctab[pid];

    if (entry->prstate == PR_WAIT)
        semtab[entry->prsem].scount++;
    if (unsleep(pid) == SYSERR)
        getitem(pid);
    for (int32 i = 0; i < 3; i++)
        close(entry->prdesc[i]);
    for (struct procent *other = proctab; other < proctab + NPROC; other++) {
        if (other->prparent == pid)
            other->prparent = SYSERR;
    }
    while (pid == currpid && Defer.ndefers > 0) {
        Defer.attempt = FALSE;
        resched_cntl(DEFER_STOP);
    }
    entry->prstate = PR_FREE;
    freestk(entry->prstkbase, entry->prstklen);
    prcount -= 1;
    if (prcount < 2)
        xdone();
    send(entry->prparent, pid);
    if (pid == currpid)
        resched();
    restore(mask);
    return OK;
}
