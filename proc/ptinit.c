/*
 * ptinit: the supply of list nodes, which all ports share. A port is a list of messages
 * between two semaphores: one counts the room that is left, the other the messages.
 */
#include <xinu.h>

struct ptentry porttab[NPORTS] = {[0 ... NPORTS - 1] = {.ptstate = PT_FREE}};
struct ptnode *ptfree;

static int32 node_count;

bool8 isbadport(int32 port)
{
    return port < 0 || port >= NPORTS;
}

static void add_nodes(struct ptnode *nodes, int32 count)
{
    for (int32 i = 0; i < count; i++) {
        nodes[i].ptnext = ptfree;
        ptfree = &nodes[i];
    }
    node_count += count;
}

/* Makes sure that the supply has this many nodes. The first PT_MSGS cost no heap. */
syscall ptinit(int32 messages)
{
    static struct ptnode built_in[PT_MSGS];
    status result =
        messages > 0 && (uint32)messages <= ~0U / sizeof(struct ptnode) ? OK : SYSERR;
    intmask mask = disable();

    if (node_count == 0)
        add_nodes(built_in, PT_MSGS);
    if (result == OK && messages > node_count) {
        char *more = getmem((messages - node_count) * sizeof(struct ptnode));

        if (more == (char *)SYSERR)
            result = SYSERR;
        else
            add_nodes((struct ptnode *)more, messages - node_count);
    }
    restore(mask);
    return result;
}
