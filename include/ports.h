/* Ports: bounded queues of messages, with any number of senders and receivers. */
#pragma once

#include <kernel.h>

syscall ptinit(int32 messages);
syscall ptcreate(int32 capacity);
syscall ptsend(int32 port, umsg32 message);
uint32 ptrecv(int32 port);
int32 ptcount(int32 port);

/* dispose, unless NULL, is called with each message that is thrown away. */
syscall ptreset(int32 port, int32 (*dispose)());
syscall ptdelete(int32 port, int32 (*dispose)());
