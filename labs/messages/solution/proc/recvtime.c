/* recvtime: receive, with a limit on the wait. */
#include <delivery.h>
#include <xinu.h>

/* Returns the message, TIMEOUT once the time is up, or SYSERR for a negative time. */
umsg32 recvtime(int32 milliseconds)
{
    if (milliseconds < 0)
        return SYSERR;

    intmask mask = disable();
    struct procent *self = &proctab[currpid];

    if (!self->prhasmsg && milliseconds > 0) {
        insertd(currpid, sleepq, milliseconds);
        self->prstate = PR_RECTIM;
        resched();
    }
    umsg32 message = self->prhasmsg ? take_message() : (umsg32)TIMEOUT;

    restore(mask);
    return message;
}
