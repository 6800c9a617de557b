/* Messages: one word, kept in the receiver's slot until it is read. */
#include <arch/cpu.h>
#include <message.h>

#include "proc/sched.h"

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
    trace_event(TRACE_SEND, pid, message);
    if (receiver->prstate == PR_RECTIM && queue_holds(pid))
        queue_unlink_delta(pid);
    if (receiver->prstate == PR_RECV || receiver->prstate == PR_RECTIM)
        make_ready(pid);
    restore(mask);
    return OK;
}

VEXIN_INLINE umsg32 take_message(struct procent *self, umsg32 otherwise)
{
    if (!self->prhasmsg)
        return otherwise;
    self->prhasmsg = FALSE;
    return self->prmsg;
}

/* Returns the next message, after waiting for it if need be. */
umsg32 receive(void)
{
    struct procent *self = &proctab[currpid];
    intmask mask = disable();

    while (!self->prhasmsg) {
        self->prstate = PR_RECV;
        resched();
    }
    umsg32 message = take_message(self, SYSERR);

    restore(mask);
    return message;
}

/* Returns the unread message, or OK if there is none. Never blocks. */
umsg32 recvclr(void)
{
    intmask mask = disable();
    umsg32 message = take_message(&proctab[currpid], OK);

    restore(mask);
    return message;
}

/* receive, but TIMEOUT once the time is up. SYSERR for a negative time. */
umsg32 recvtime(int32 milliseconds)
{
    if (milliseconds < 0)
        return SYSERR;

    struct procent *self = &proctab[currpid];
    intmask mask = disable();

    if (!self->prhasmsg && milliseconds > 0) {
        queue_insert_delta(currpid, SLEEP_QUEUE, milliseconds);
        self->prstate = PR_RECTIM;
        resched();
    }
    umsg32 message = take_message(self, TIMEOUT);

    restore(mask);
    return message;
}
