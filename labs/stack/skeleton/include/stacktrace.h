/* Reading and changing the stack of a process that is not running. */
#pragma once

#include <arch/frame.h>
#include <kernel.h>

#include "arch/arm/trap_registers.h"

/* What a C function pushes as it starts. Its frame pointer points at the LAST word. */
struct call_record {
    uintptr caller_fp;
    uintptr caller_sp;
    uintptr return_address;
    uintptr own_pc;
};

/* Returns how many bytes of its stack a process is using, or SYSERR. */
syscall stackdepth(pid32 pid);

/*
 * Stores where a process will go on, and then where each of its calls will return to,
 * in at most `room` addresses. Returns how many there are in all, or SYSERR.
 */
syscall stacktrace(pid32 pid, uintptr addresses[], int32 room);

/* Has a process call function(argument) when it next runs, and then carry on. */
syscall detour(pid32 pid, void (*function)(int32), int32 argument);
