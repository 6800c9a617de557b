/*
 * The fast build compiles these files as one, in place of each by itself. The compiler
 * can then expand one call inside another, and reach all their variables from one
 * address, while each file stays as plain as it is. Their static names must differ.
 */
#if !VEXIN_CHECKED
#include <xinu.h>

/* Everything that these call is expanded in place, but for the switch itself. */
__attribute__((flatten)) syscall kill(pid32 pid);
__attribute__((flatten)) pid32 create(void *function, uint32 ssize, pri16 priority,
                                      const char *name, uint32 nargs, ...);
__attribute__((flatten)) syscall yield(void);
__attribute__((flatten)) pri16 resume(pid32 pid);
__attribute__((flatten)) void interrupt_dispatch(void);

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "arch/arm/first_frame.c"
#include "kernel/clock.c"
#include "kernel/interrupt.c"
#include "kernel/release.c"
#include "mm/freemem.c"
#include "mm/freestk.c"
#include "mm/getmem.c"
#include "mm/getstk.c"
#include "mm/meminit.c"
#include "proc/create.c"
#include "proc/kill.c"
#include "proc/message.c"
#include "proc/process.c"
#include "proc/resched.c"
#include "proc/semaphore.c"
#include "proc/userret.c"
/* NOLINTEND(bugprone-suspicious-include) */
#endif
