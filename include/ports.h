/* Ports: bounded queues of messages, with any number of senders and receivers. */
#pragma once

#include <kernel.h>

enum {
    PT_FREE = 1,  /* the entry is unused */
    PT_LIMBO = 2, /* it is being reset or deleted */
    PT_ALLOC = 3  /* it is in use */
};

struct ptnode {
    umsg32 ptmsg;
    struct ptnode *ptnext;
};

struct ptentry {
    sid32 ptssem; /* senders wait here: it counts the room that is left */
    sid32 ptrsem; /* receivers wait here: it counts the messages */
    uint16 ptstate;
    int32 ptmaxcnt; /* the most messages that it holds */
    int32 ptseq;    /* changes whenever the port is made or cleared */
    struct ptnode *pthead, *pttail;
};

extern struct ptentry porttab[NPORTS];
extern struct ptnode *ptfree; /* the nodes that no port is using */
extern int32 ptnextid;        /* where the search for a free entry starts */

bool8 isbadport(int32 port);
syscall ptinit(int32 messages);
syscall ptcreate(int32 capacity);
syscall ptsend(int32 port, umsg32 message);
uint32 ptrecv(int32 port);
int32 ptcount(int32 port);

/* dispose, unless NULL, is called with each message that is thrown away. */
syscall ptreset(int32 port, int32 (*dispose)());
syscall ptdelete(int32 port, int32 (*dispose)());

/* What those calls share. */
umsg32 _ptremove(struct ptentry *port);
void _ptclear(struct ptentry *port, uint16 new_state, int32 (*dispose)());
