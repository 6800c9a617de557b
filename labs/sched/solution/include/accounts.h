/* What proc/mlfq.c does for the rest of the kernel. Interrupts must be disabled. */
#pragma once

#include <kernel.h>

void account_open(pid32 pid);
void accounts_tick(void);

/* A process's key on the ready list. */
int32 ready_key(pid32 pid);
