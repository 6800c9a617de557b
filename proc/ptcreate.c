/* ptcreate: a new port. IDs are reused in rotation. */
#include <xinu.h>

int32 ptnextid;

static int32 find_free_port(void)
{
    for (int32 step = 0; step < NPORTS; step++) {
        if (porttab[(ptnextid + step) % NPORTS].ptstate == PT_FREE)
            return (ptnextid + step) % NPORTS;
    }
    return SYSERR;
}

static status open_port(struct ptentry *port, int32 capacity)
{
    sid32 room = semcreate(capacity);
    sid32 messages = room == SYSERR ? SYSERR : semcreate(0);

    if (messages == SYSERR) {
        semdelete(room);
        return SYSERR;
    }
    port->ptstate = PT_ALLOC;
    port->ptssem = room;
    port->ptrsem = messages;
    port->ptmaxcnt = capacity;
    port->ptseq++;
    return OK;
}

/* Returns a port that holds up to capacity messages, or SYSERR. */
syscall ptcreate(int32 capacity)
{
    intmask mask = disable();

    ptinit(PT_MSGS);
    int32 id = find_free_port();

    if (id != SYSERR && open_port(&porttab[id], capacity) == OK)
        ptnextid = (id + 1) % NPORTS;
    else
        id = SYSERR;
    restore(mask);
    return id;
}
