/*
 * A kill in the book's order: the parent hears first, the stack goes while the process
 * is still alive, and nothing is deferred. userret is here to call it from its own
 * file.
 */
#include <xinu.h>

syscall kill(pid32 pid)
{
    intmask mask = disable();

    if (isbadpid(pid) || pid == NULLPROC) {
        restore(mask);
        return SYSERR;
    }
    struct procent *entry = &proctab[pid];

    if (--prcount == 1)
        xdone();
    send(entry->prparent, pid);
    for (int32 i = 0; i < 3; i++)
        close(entry->prdesc[i]);
    freestk(entry->prstkbase, entry->prstklen);

    if (entry->prstate == PR_SLEEP || entry->prstate == PR_RECTIM)
        unsleep(pid);
    if (entry->prstate == PR_WAIT)
        semtab[entry->prsem].scount++;
    if (entry->prstate == PR_WAIT || entry->prstate == PR_READY)
        getitem(pid);
    entry->prstate = PR_FREE;
    if (pid == currpid)
        resched();
    restore(mask);
    return OK;
}

void userret(void)
{
    kill(getpid());
}
