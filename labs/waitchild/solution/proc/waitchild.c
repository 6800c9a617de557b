/* Exit statuses, and whole families of processes. A free slot keeps the last status. */
#include <waitchild.h>
#include <xinu.h>

void exitwith(int32 code)
{
    disable();
    proctab[currpid].prcode = code;
    kill(currpid);
}

/* A waiting parent gets the status now, for the slot may be reused before it runs. */
void child_has_ended(pid32 pid)
{
    struct procent *child = &proctab[pid], *parent = &proctab[child->prparent];

    child->pruncollected = parent->prawaited != pid;
    if (parent->prawaited == pid) {
        parent->prawaited = NULLPROC;
        parent->prheard = child->prcode;
        resume(child->prparent);
    }
}

syscall waitchild(pid32 pid, int32 *code)
{
    if ((uint32)pid >= NPROC)
        return SYSERR;

    intmask mask = disable();
    struct procent *self = &proctab[currpid], *child = &proctab[pid];
    bool8 alive = child->prstate != PR_FREE;

    if (child->prparent != currpid || !(alive || child->pruncollected)) {
        restore(mask);
        return SYSERR;
    }
    child->pruncollected = FALSE;
    self->prheard = child->prcode;
    self->prawaited = alive ? pid : NULLPROC;
    while (self->prawaited != NULLPROC)
        suspend(currpid);
    if (code != NULL)
        *code = self->prheard;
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
