/* receive: the next message, after waiting for it if need be. */
#include <delivery.h>
#include <xinu.h>

umsg32 receive(void)
{
    intmask mask = disable();
    struct procent *self = &proctab[currpid];

    while (!self->prhasmsg) {
        self->prstate = PR_RECV;
        resched();
    }
    umsg32 message = take_message();

    restore(mask);
    return message;
}
