/* Locks, whose holders inherit the priorities of their waiters. */
#pragma once

#include <kernel.h>

#define NLOCKS   20   /* their IDs are 0 to NLOCKS - 1 */
#define DEADLOCK (-4) /* the caller would have waited for itself */

typedef int32 lid32;

/* Returns a new lock that nobody holds, or SYSERR. */
lid32 lock_create(void);

/* Returns OK, or SYSERR for a bad lock or one that is held. */
syscall lock_delete(lid32 lock);

/* Returns OK once the caller holds the lock; or at once, SYSERR or DEADLOCK. */
syscall lock_acquire(lid32 lock);

/* Returns OK, or SYSERR unless the caller holds the lock. */
syscall lock_release(lid32 lock);
