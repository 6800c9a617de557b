/* Exit statuses, and whole families of processes. A free slot keeps the last status. */
#include <waitchild.h>
#include <xinu.h>

/* One for each slot. These could as well be fields of struct procent. */
static struct family {
    bool8 exited;      /* it has called exitwith, with this code */
    bool8 uncollected; /* it has ended, and its parent has yet to ask */
    int32 code;
    pid32 awaited; /* the child that it waits for, or NULLPROC */
    int32 heard;   /* that child's status */
} families[NPROC];

void exitwith(int32 code)
{
    disable();
    families[currpid].code = code;
    families[currpid].exited = TRUE;
    kill(currpid);
}

/* A waiting parent gets the status now, for the slot may be reused before it runs. */
void child_has_ended(pid32 pid)
{
    struct family *child = &families[pid], *parent = &families[proctab[pid].prparent];

    if (!child->exited)
        child->code = STATUS_KILLED;
    child->exited = FALSE;
    child->awaited = NULLPROC;
    child->uncollected = parent->awaited != pid;
    if (parent->awaited == pid) {
        parent->awaited = NULLPROC;
        parent->heard = child->code;
        resume(proctab[pid].prparent);
    }
}

syscall waitchild(pid32 pid, int32 *code)
{
    if ((uint32)pid >= NPROC)
        return SYSERR;

    intmask mask = disable();
    struct family *self = &families[currpid], *child = &families[pid];
    bool8 alive = proctab[pid].prstate != PR_FREE;

    if (proctab[pid].prparent != currpid || !(alive || child->uncollected)) {
        restore(mask);
        return SYSERR;
    }
    child->uncollected = FALSE;
    self->heard = child->code;
    self->awaited = alive ? pid : NULLPROC;
    while (self->awaited != NULLPROC)
        suspend(currpid);
    if (code != NULL)
        *code = self->heard;
    restore(mask);
    return OK;
}

static bool8 is_in_tree(pid32 pid, pid32 root)
{
    while (pid != root && pid != NULLPROC)
        pid = proctab[pid].prparent;
    return pid == root;
}

syscall killtree(pid32 root)
{
    bool8 doomed[NPROC];
    int32 count = 0;
    intmask mask = disable();

    if (isbadpid(root) || root == NULLPROC) {
        restore(mask);
        return SYSERR;
    }
    /* Choose them all first, for kill cuts the links that lead to the root. */
    for (pid32 pid = 0; pid < NPROC; pid++)
        count += doomed[pid] = !isbadpid(pid) && is_in_tree(pid, root);

    resched_cntl(DEFER_START);
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (doomed[pid] && pid != currpid)
            kill(pid);
    }
    if (doomed[currpid])
        kill(currpid);
    resched_cntl(DEFER_STOP);
    restore(mask);
    return count;
}
