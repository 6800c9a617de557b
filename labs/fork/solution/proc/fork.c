/* fork: a second process that goes on from the same place, on a copy of the stack. */
#include <fork.h>
#include <xinu.h>

/* Every link still leads into the parent's stack. Each must move as far as the copy. */
static void repair_chain(struct switch_frame *copy, uint32 distance)
{
    for (uint32 *link = &copy->r11; *link != 0;) {
        *link += distance;
        struct call_record *record = call_record_at(*link);

        record->caller_sp += distance;
        link = &record->caller_fp;
    }
}

pid32 fork_process(struct switch_frame *frame)
{
    intmask mask = disable();
    struct procent *parent = &proctab[currpid];
    pid32 pid = create(INITRET, parent->prstksize, parent->prprio, parent->prname, 0);

    if (pid != SYSERR) {
        struct procent *child = &proctab[pid];
        uint32 distance = child->prstkbase - parent->prstkbase;
        struct switch_frame *copy = (void *)((uintptr)frame + distance);

        memcpy(copy, frame, parent->prstkbase - (char *)frame);
        repair_chain(copy, distance);
        copy->r0 = 0;
        child->prstkptr = (char *)copy;
        memcpy(child->prdesc, parent->prdesc, sizeof child->prdesc);
        resume(pid);
    }
    restore(mask);
    return pid;
}
