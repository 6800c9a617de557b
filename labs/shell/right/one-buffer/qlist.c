/* Counts the queue first, and then fills the array backwards from the tail. */
#include <qlist.h>
#include <xinu.h>

syscall qlist(int32 which, struct qmember members[], int32 room)
{
    intmask mask = disable();
    bool8 is_semaphore = which >= 0 && which < NSEM && semtab[which].sstate == S_USED;
    int32 length = SYSERR;

    if ((is_semaphore || which == READY_LIST) && (members ? room >= 0 : room == 0)) {
        qid16 q = is_semaphore ? semtab[which].squeue : readylist;
        pid32 pid = lastid(q);

        length = 0;
        for (pid32 each = 0; each < NPROC; each++)
            length += !isbadpid(each) && queueof(each) == q;
        for (int32 i = length - 1; i >= 0; i--, pid = queuetab[pid].qprev) {
            if (i < room) {
                members[i] = (struct qmember){pid, getprio(pid)};
                memcpy(members[i].name, proctab[pid].prname, PNMLEN);
            }
        }
    }
    restore(mask);
    return length;
}
