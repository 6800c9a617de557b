/* qlist: a copy of one of the kernel's queues. */
#include <qlist.h>
#include <xinu.h>

/* The queue that `which` names, or SYSERR. */
static qid16 queue_named(int32 which)
{
    if (which == READY_LIST)
        return readylist;
    if (isbadsem(which) || semtab[which].sstate == S_FREE)
        return SYSERR;
    return semtab[which].squeue;
}

static void describe_member(struct qmember *member, pid32 pid)
{
    member->pid = pid;
    member->priority = proctab[pid].prprio;
    strlcpy(member->name, proctab[pid].prname, PNMLEN);
}

syscall qlist(int32 which, struct qmember members[], int32 room)
{
    if (room < 0 || (members == NULL && room > 0))
        return SYSERR;

    intmask mask = disable();
    qid16 q = queue_named(which);
    int32 count = 0;

    if (q == SYSERR) {
        restore(mask);
        return SYSERR;
    }
    for (pid32 pid = firstid(q); pid < NPROC; pid = queuetab[pid].qnext) {
        if (count < room)
            describe_member(&members[count], pid);
        count++;
    }
    restore(mask);
    return count;
}
