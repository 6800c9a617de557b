/* recvclr: the unread message, or OK if there is none. It never blocks. */
#include <delivery.h>
#include <xinu.h>

umsg32 recvclr(void)
{
    intmask mask = disable();
    struct procent *self = &proctab[currpid];
    umsg32 message = self->prhasmsg ? take_message() : OK;

    restore(mask);
    return message;
}
