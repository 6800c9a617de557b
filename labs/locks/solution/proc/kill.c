/* kill: undoes create, and whatever the process was in the middle of. */
#include <inheritance.h>
#include <xinu.h>

/* Takes a process off whichever queue holds it, in any state. */
static void leave_queue(pid32 pid)
{
    struct procent *victim = &proctab[pid];
    qid16 q = queueof(pid);

    if (q == sleepq)
        unsleep(pid); /* its time passes to the next sleeper */
    else if (q != EMPTY || victim->prstate == PR_READY)
        getitem(pid);
    if (q != EMPTY && !isbadsem(victim->prsem) && q == semtab[victim->prsem].squeue)
        semtab[victim->prsem].scount++; /* the count includes each waiter */
}

/* The pid will be used again, and its next owner must not hear from these children. */
static void orphan_children(pid32 parent)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prparent == parent)
            proctab[pid].prparent = NULLPROC;
    }
}

/*
 * Ends a process, in any state, and sends its pid to its parent. Returns OK, or SYSERR
 * for a bad pid or the null process. It does not return to a caller that kills itself.
 */
syscall kill(pid32 pid)
{
    intmask mask = disable();

    if (isbadpid(pid) || pid == NULLPROC) {
        restore(mask);
        return SYSERR;
    }
    struct procent *victim = &proctab[pid];

    /* Some steps wake other processes. None may run while the victim is half gone. */
    resched_cntl(DEFER_START);
    for (int32 i = 0; i < 3; i++)
        close(victim->prdesc[i]);
    leave_queue(pid);
    abandon_locks(pid);
    if (!victim->prchildless)
        orphan_children(pid);
    if (victim->prparent != NULLPROC)
        send(victim->prparent, pid);

    /*
     * We may be standing on this stack. That is safe: with interrupts disabled nobody
     * can take the memory, and the free list writes only at its far end.
     */
    freestk(victim->prstkbase, victim->prstklen);
    victim->prstate = PR_FREE;
    if (--prcount == 1)
        xdone();

    if (pid == currpid) {
        Defer = (struct defer){0}; /* it will not live to close its deferrals */
        resched();                 /* never returns: nothing readies a free slot */
    }
    resched_cntl(DEFER_STOP);
    restore(mask);
    return OK;
}
