/* _ptclear: what ptreset and ptdelete share. */
#include <xinu.h>

#include "proc/hold.h"

/* A process that is killed inside dispose must not leave its port in limbo. */
static struct clearing {
    struct hold hold;
    struct ptentry *port;
    uint16 new_state;
} clearings[NPORTS];

/* Drops any messages that are left, and turns the port's waiters away. */
static void finish(pid32 pid, struct hold *hold)
{
    struct clearing *clearing = (struct clearing *)hold;
    struct ptentry *port = clearing->port;

    while (port->pthead != NULL)
        _ptremove(port);
    port->ptstate = clearing->new_state;
    resched_cntl(DEFER_START);
    if (port->ptstate == PT_ALLOC) {
        semreset(port->ptssem, port->ptmaxcnt);
        semreset(port->ptrsem, 0);
    } else {
        semdelete(port->ptssem);
        semdelete(port->ptrsem);
    }
    resched_cntl(DEFER_STOP);
}

/* Empties a port, and leaves it in new_state. Interrupts must be disabled. */
void _ptclear(struct ptentry *port, uint16 new_state, int32 (*dispose)())
{
    struct clearing *clearing = &clearings[port - porttab];

    /* dispose may block, so first make sure that nobody else can use the port. */
    port->ptstate = PT_LIMBO;
    port->ptseq++;
    semaphore_claims_cancel(port->ptssem);
    semaphore_claims_cancel(port->ptrsem);

    *clearing = (struct clearing){.port = port, .new_state = new_state};
    hold_take(currpid, &clearing->hold, finish);
    while (dispose != NULL && port->pthead != NULL)
        dispose(_ptremove(port));
    hold_drop(currpid, &clearing->hold);
    finish(currpid, &clearing->hold);
}
