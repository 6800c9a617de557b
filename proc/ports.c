/*
 * Ports. Each is a list of messages between two semaphores: one counts the room left,
 * the other the messages. All ports draw their list nodes from one supply.
 */
#include <arch/cpu.h>
#include <memory.h>
#include <ports.h>
#include <semaphore.h>

#include "proc/claim.h"
#include "proc/sched.h"

struct node {
    umsg32 message;
    struct node *next;
};

struct port {
    enum {
        PORT_FREE,
        PORT_OPEN,
        PORT_CLEARING
    } state;
    int32 capacity;
    int32 length;
    sid32 room, messages;
    struct node *first, *last;
};

static struct port ports[NPORTS];
static struct node *spare_nodes;
static int32 node_count;

static void spare(struct node *node)
{
    node->next = spare_nodes;
    spare_nodes = node;
}

static void add_nodes(struct node *nodes, int32 count)
{
    for (int32 i = 0; i < count; i++)
        spare(&nodes[i]);
    node_count += count;
}

/* Makes sure that the supply has this many nodes. The first PT_MSGS cost no heap. */
syscall ptinit(int32 messages)
{
    static struct node built_in[PT_MSGS];
    status result =
        messages > 0 && (uint32)messages <= ~0U / sizeof(struct node) ? OK : SYSERR;
    intmask mask = disable();

    if (node_count == 0)
        add_nodes(built_in, PT_MSGS);
    if (result == OK && messages > node_count) {
        char *more = getmem((messages - node_count) * sizeof(struct node));

        if (more == (char *)SYSERR)
            result = SYSERR;
        else
            add_nodes((struct node *)more, messages - node_count);
    }
    restore(mask);
    return result;
}

static status open_port(struct port *port, int32 capacity)
{
    sid32 room = semcreate(capacity);
    sid32 messages = room == SYSERR ? SYSERR : semcreate(0);

    if (messages == SYSERR) {
        semdelete(room);
        return SYSERR;
    }
    *port = (struct port){PORT_OPEN, capacity, .room = room, .messages = messages};
    return OK;
}

/* Returns a port that holds up to capacity messages, or SYSERR. Ids go round. */
syscall ptcreate(int32 capacity)
{
    static int32 next;
    int32 id = SYSERR;
    intmask mask = disable();

    ptinit(PT_MSGS);
    for (int32 step = 0; step < NPORTS && id == SYSERR; step++) {
        if (ports[(next + step) % NPORTS].state == PORT_FREE)
            id = (next + step) % NPORTS;
    }
    if (id != SYSERR && open_port(&ports[id], capacity) == OK)
        next = id + 1;
    else
        id = SYSERR;
    restore(mask);
    return id;
}

static struct port *find_port(int32 id)
{
    return (uint32)id < NPORTS && ports[id].state == PORT_OPEN ? &ports[id] : NULL;
}

/* Adds a message to a port in which the caller has claimed room. */
static status append(struct port *port, umsg32 message)
{
    struct node *node = spare_nodes;

    if (node == NULL) {
        signal(port->room);
        return SYSERR;
    }
    spare_nodes = node->next;
    *node = (struct node){message, NULL};
    if (port->length++ == 0)
        port->first = node;
    else
        port->last->next = node;
    port->last = node;
    return signal(port->messages);
}

static umsg32 remove_first(struct port *port)
{
    struct node *node = port->first;

    port->first = node->next;
    port->length--;
    spare(node);
    return node->message;
}

/* Waits for room. SYSERR if the port is bad, is cleared meanwhile, or nodes run out. */
syscall ptsend(int32 id, umsg32 message)
{
    status result = SYSERR;
    intmask mask = disable();
    struct port *port = find_port(id);

    if (port != NULL && semaphore_claim(port->room) == OK)
        result = append(port, message);
    restore(mask);
    return result;
}

/* Waits for a message. SYSERR if the port is bad or is cleared meanwhile. */
uint32 ptrecv(int32 id)
{
    umsg32 message = SYSERR;
    intmask mask = disable();
    struct port *port = find_port(id);

    if (port != NULL && semaphore_claim(port->messages) == OK) {
        message = remove_first(port);
        signal(port->room);
    }
    restore(mask);
    return message;
}

/* Returns the number of messages in a port. */
int32 ptcount(int32 id)
{
    intmask mask = disable();
    struct port *port = find_port(id);
    int32 length = port != NULL ? port->length : SYSERR;

    restore(mask);
    return length;
}

/* Empties a port and turns its waiters away, then keeps it or frees it. */
static status clear(int32 id, int32 (*dispose)(), bool8 keep)
{
    intmask mask = disable();
    struct port *port = find_port(id);

    if (port == NULL) {
        restore(mask);
        return SYSERR;
    }
    /* dispose may block, so first make sure that nobody else can use the port. */
    port->state = PORT_CLEARING;
    semaphore_claims_cancel(port->room);
    semaphore_claims_cancel(port->messages);
    while (port->length > 0) {
        umsg32 message = remove_first(port);

        if (dispose != NULL)
            dispose(message);
    }

    defer_start();
    port->state = keep ? PORT_OPEN : PORT_FREE;
    if (keep) {
        semreset(port->room, port->capacity);
        semreset(port->messages, 0);
    } else {
        semdelete(port->room);
        semdelete(port->messages);
    }
    defer_stop();
    restore(mask);
    return OK;
}

syscall ptreset(int32 id, int32 (*dispose)())
{
    return clear(id, dispose, TRUE);
}

syscall ptdelete(int32 id, int32 (*dispose)())
{
    return clear(id, dispose, FALSE);
}
