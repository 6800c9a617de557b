/* Messages: each process holds one unread word at most. */
#pragma once

#include <kernel.h>

syscall send(pid32 pid, umsg32 message);
umsg32 receive(void);
umsg32 recvclr(void);
umsg32 recvtime(int32 milliseconds);
