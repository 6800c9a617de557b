/* ptsend: a message into a port. */
#include <xinu.h>

/* Adds a message to a port in which the caller has claimed room. */
static status append(struct ptentry *port, umsg32 message)
{
    struct ptnode *node = ptfree;

    if (node == NULL) {
        signal(port->ptssem);
        return SYSERR;
    }
    ptfree = node->ptnext;
    *node = (struct ptnode){.ptmsg = message, .ptnext = NULL};
    if (port->pthead == NULL)
        port->pthead = node;
    else
        port->pttail->ptnext = node;
    port->pttail = node;
    return signal(port->ptrsem);
}

/* Waits for room. SYSERR if the port is bad, is cleared meanwhile, or nodes run out. */
syscall ptsend(int32 id, umsg32 message)
{
    status result = SYSERR;
    intmask mask = disable();

    if (!isbadport(id) && porttab[id].ptstate == PT_ALLOC &&
        semaphore_claim(porttab[id].ptssem) == OK)
        result = append(&porttab[id], message);
    restore(mask);
    return result;
}
