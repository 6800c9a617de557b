/* ptcreate: a new port. IDs are reused in rotation. */
#include <xinu.h>

static int32 last_port = NPORTS - 1;

static int32 find_free_port(void)
{
    for (int32 step = 1; step <= NPORTS; step++) {
        if (porttab[(last_port + step) % NPORTS].ptstate == PT_FREE)
            return (last_port + step) % NPORTS;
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
        last_port = id;
    else
        id = SYSERR;
    restore(mask);
    return id;
}
