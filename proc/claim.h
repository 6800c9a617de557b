/*
 * Waiting on a semaphore that counts real things: buffers, messages, room in a port.
 *
 * Between the signal that wakes a process and its next turn, a thing is promised to it
 * but not yet taken. If it is killed then, the promise must pass on, or the thing is
 * lost for ever. Interrupts must be disabled for all three calls.
 */
#pragma once

#include <kernel.h>

/* wait, but SYSERR if the claim was cancelled meanwhile. */
status semaphore_claim(sid32 sem);

/* Passes on what was promised to a dying process that is inside semaphore_claim. */
void semaphore_claim_forfeit(pid32 pid);

/* Cancels every claim on a semaphore that is about to be reset or deleted. */
void semaphore_claims_cancel(sid32 sem);
