/* A send that waits for room, and callbacks that run in the process that set them. */
#pragma once

#include <kernel.h>

#define FOREVER (-1) /* as the time of a sendwait: no limit */

/* Returns OK once the message has been delivered, or else TIMEOUT or SYSERR. */
syscall sendwait(pid32 pid, umsg32 message, int32 milliseconds);

/* Has the caller's messages given to a function, or for NULL no longer. Returns OK. */
syscall onmessage(void (*callback)(umsg32 message));

/* Sets the caller's one alarm, or for a time of 0 cancels it. Returns OK or SYSERR. */
syscall setalarm(int32 milliseconds, void (*callback)(void));
