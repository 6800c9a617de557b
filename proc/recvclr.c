/* recvclr: the unread message, or OK if there is none. It never blocks. */
#include <xinu.h>

umsg32 recvclr(void)
{
    intmask mask = disable();
    struct procent *self = &proctab[currpid];
    umsg32 message = self->prhasmsg ? self->prmsg : OK;

    self->prhasmsg = FALSE;
    restore(mask);
    return message;
}
