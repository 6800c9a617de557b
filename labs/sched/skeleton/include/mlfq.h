/* Processor time, and the multilevel feedback scheduler. All times are in ticks. */
#pragma once

#include <kernel.h>

#define NLEVELS      3              /* 0 is the top, and NLEVELS - 1 the bottom */
#define SLICE(level) (4 << (level)) /* 4, 8 and 16 */
#define AGING        50             /* so long without being charged, a process rises */

/* The ticks that found a process running, and those that found it ready; or SYSERR. */
syscall cputime(pid32 pid);
syscall waittime(pid32 pid);

/* The level of a process, or SYSERR. The null process has none. */
syscall getlevel(pid32 pid);
