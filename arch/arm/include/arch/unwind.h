/* Walking from a place in the code to each of its callers. */
#pragma once

#include <kernel.h>

struct unwinder {
    uintptr pc; /* the instruction being run, or the call that is under way */
    uintptr lr; /* the return register, or 0 once it is known to be on the stack */
    uintptr fp;
    uintptr sp;
};

/* Starts at the caller of ctxsw, in a process that is not running. */
struct unwinder unwind_from_frame(const void *prstkptr);

/* Starts at the caller of a function that is under way. Checked build only. */
struct unwinder unwind_out_of(uintptr fp);

/*
 * Moves out to the caller, or returns FALSE. It survives a damaged stack. The fast
 * build has no chain of frames, so there it guesses from the words on the stack.
 */
bool8 unwind_step(struct unwinder *place, const void *stack_base);

/* The innermost call under way in the program's own code. Checked build only. */
struct program_call {
    uintptr from;
    uintptr to; /* in the callee. If there is no such call, both are in the outermost */
};

struct program_call unwind_innermost_call(void);
#define unwind_program_call() (unwind_innermost_call().from)

/* The function around an address, or "?": the fast build keeps no names. */
const char *unwind_function_name(uintptr pc);
