/* ptrecv: the oldest message in a port. */
#include <xinu.h>

/* Waits for a message. SYSERR if the port is bad or is cleared meanwhile. */
uint32 ptrecv(int32 id)
{
    umsg32 message = SYSERR;
    intmask mask = disable();

    if (!isbadport(id) && porttab[id].ptstate == PT_ALLOC &&
        semaphore_claim(porttab[id].ptrsem) == OK) {
        message = _ptremove(&porttab[id]);
        signal(porttab[id].ptssem);
    }
    restore(mask);
    return message;
}
