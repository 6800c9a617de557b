/* What proc/lock.c does for chprio and kill. Interrupts must be disabled. */
#pragma once

#include <kernel.h>

/* Returns the old one. The caller must then reschedule. */
pri16 set_own_priority(pid32 pid, pri16 priority);

/* For a process that is on no queue. Rescheduling must be deferred. */
void abandon_locks(pid32 pid);
