/* yield: lets any process of equal priority have a turn. */
#include <xinu.h>

syscall yield(void)
{
    intmask mask = disable();

    resched();
    restore(mask);
    return OK;
}
