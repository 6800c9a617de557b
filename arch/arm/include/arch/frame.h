/*
 * The frame: the registers of a process that is not running. ctxsw pushes one and pops
 * another. A new process has never called ctxsw, so create forges its first frame.
 *
 *      prstkbase ->  STACKMAGIC                                    high addresses
 *                    padding, if needed to align sp to 8 bytes
 *                    ...
 *                    sixth argument
 *           word 15  fifth argument     <- sp when the function starts
 *           word 14  pc                 the function
 *      words 6 - 13  r4 - r11           0
 *      words 2 - 5   r0 - r3            the first four arguments, or 0
 *           word 1   lr                 INITRET
 *       prstkptr ->  cpsr               interrupts on              low addresses
 */
#pragma once

#include <process.h>

#define REGISTER_ARGUMENTS 4 /* a call passes this many in r0 to r3 */
#define STACK_ALIGNMENT    8 /* of sp, at every call */

struct switch_frame {
    uint32 cpsr;
    uint32 lr;
    uint32 r0, r1, r2, r3;
    uint32 r4, r5, r6, r7, r8, r9, r10, r11;
    uint32 pc;
    uint32 stack_arguments[];
};

_Static_assert(offsetof(struct switch_frame, lr) == 4, "ctxsw pops {cpsr, lr} first");
_Static_assert(offsetof(struct switch_frame, r0) == 8, "then r0 to r11");
_Static_assert(offsetof(struct switch_frame, pc) == 56, "and the pc last");

/* What the word at an index in a frame is for: "cpsr", "r4" and so on. */
const char *frame_word_name(uint32 index);
