/* send: one word, kept in the receiver's slot until it is read. */
#include <xinu.h>

/* Never blocks. Returns SYSERR for a bad pid, or while an earlier message is unread. */
syscall send(pid32 pid, umsg32 message)
{
    intmask mask = disable();

    if (isbadpid(pid) || proctab[pid].prhasmsg) {
        restore(mask);
        return SYSERR;
    }
    struct procent *receiver = &proctab[pid];

    receiver->prmsg = message;
    receiver->prhasmsg = TRUE;
    if (receiver->prstate == PR_RECV) {
        ready(pid);
    } else if (receiver->prstate == PR_RECTIM) {
        unsleep(pid);
        ready(pid);
    }
    restore(mask);
    return OK;
}
