/* kill: undoes create, and whatever the process was in the middle of. */
#include <xinu.h>

/* Takes a process off the queue that its state puts it on, if there is one. */
static void leave_queue(pid32 pid)
{
    switch (proctab[pid].prstate) {
    case PR_SLEEP:
    case PR_RECTIM:
        unsleep(pid); /* its time passes to the next sleeper */
        break;
    case PR_WAIT:
        semtab[proctab[pid].prsem].scount++; /* the count includes each waiter */
        getitem(pid);
        break;
    case PR_READY:
        getitem(pid);
    }
}

/* The pid will be used again, and its next owner must not hear from these children. */
static void orphan_children(pid32 parent)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prparent == parent)
            proctab[pid].prparent = NULLPROC;
    }
}

syscall kill(pid32 pid)
{
    intmask mask = disable();

    if (isbadpid(pid) || pid == NULLPROC) {
        restore(mask);
        return SYSERR;
    }
    struct procent *victim = &proctab[pid];

    resched_cntl(DEFER_START);
    for (int32 i = 0; i < 3; i++)
        close(victim->prdesc[i]);
    leave_queue(pid);
    orphan_children(pid);
    if (victim->prparent != NULLPROC)
        send(victim->prparent, pid);
    freestk(victim->prstkbase, victim->prstklen);
    victim->prstate = PR_FREE;
    if (--prcount == 1)
        xdone();

    if (pid == currpid) {
        Defer = (struct defer){0}; /* it will not live to close its deferrals */
        resched();
    }
    resched_cntl(DEFER_STOP);
    restore(mask);
    return OK;
}
