/* What sendwait.c and callback.c do for the kernel. Interrupts must be disabled. */
#pragma once

#include <kernel.h>

/* Returns the caller's unread message, and lets in that of the first waiting sender. */
umsg32 take_message(void);

/* Runs those of the caller that are due. Interrupts are enabled during each. */
void run_callbacks(void);

/* For a process that is ending. Rescheduling must be deferred. */
void turn_senders_away(pid32 receiver);
void forget_callbacks(pid32 pid);
