/*
 * Holds: what a process has, beyond its slot and its stack, that its death must give
 * back. A buffer that was promised to it is one, and a user image is another.
 *
 * kill knows nothing of them. They are released just before it runs, so they are
 * released by any kill that you write. Interrupts must be disabled.
 */
#pragma once

#include <kernel.h>

struct hold {
    struct hold *next;
    void (*release)(pid32 pid, struct hold *hold); /* it must not block */
};

/* The holds of each process, the newest first. */
extern struct hold *process_holds[NPROC];

void hold_take(pid32 pid, struct hold *hold, void (*release)(pid32, struct hold *));

/* For a process that has given the thing back itself. The hold need not be its own. */
void hold_drop(pid32 pid, struct hold *hold);

/* Rescheduling must be deferred, for a release may ready other processes. */
void holds_release(pid32 pid);
