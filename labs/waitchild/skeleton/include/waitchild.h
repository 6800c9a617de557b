/* Exit statuses, and whole families of processes. */
#pragma once

#include <kernel.h>

#define STATUS_KILLED (-9) /* the exit status of a process that ends through kill */

/* Ends the caller, with an exit status. Returning it from the process does the same. */
void exitwith(int32 code);

/* Waits until a child has ended, and stores its status. Returns OK or SYSERR. */
syscall waitchild(pid32 pid, int32 *code);

/* Kills a process and all its descendants. Returns how many that was, or SYSERR. */
syscall killtree(pid32 pid);
