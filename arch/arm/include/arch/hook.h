/* What a probe of the sanitizers sees of the code that it stands in. */
#pragma once

#include <arch/psr.h>
#include <kernel.h>
#include <stdarg.h>

#define HOOK_ARGUMENTS 4 /* a call passes this many in registers */

struct hook_registers {
    uint32 r[11];
    uintptr fp;
    uint32 ip;
    uintptr sp, lr;
    uint32 cpsr;
};

/* hook.S fills this in, and calls sanitize_event with interrupts disabled. */
extern struct hook_registers hook_registers;
extern char hook_stack[], sanitize_hook[], hook_code_end[];

struct site;
void sanitize_event(struct site *site);

/* A probe that had to push ip and lr has left them on top of the stack. */
VEXIN_INLINE uint32 hook_register(uint32 number, bool8 pushed)
{
    if (pushed && number > 11)
        return ((const uint32 *)hook_registers.sp)[number == 14];
    return number == 11 ? hook_registers.fp : hook_registers.r[number];
}

VEXIN_INLINE uintptr hook_pc(void)
{
    return hook_registers.lr - sizeof(uint32);
}

/* A word of the call that follows the probe. After a call, word 0 is its result. */
VEXIN_INLINE uint32 hook_argument(uint32 n)
{
    return n < HOOK_ARGUMENTS ? hook_registers.r[n]
                              : ((const uint32 *)hook_registers.sp)[n - HOOK_ARGUMENTS];
}

VEXIN_INLINE bool8 mask_is_valid(intmask mask)
{
    return (mask & (PSR_MODE | PSR_THUMB)) == PSR_SUPERVISOR;
}

VEXIN_INLINE bool8 mask_enables(intmask mask)
{
    return (mask & PSR_IRQ_MASKED) == 0;
}

VEXIN_INLINE bool8 hook_interrupts_enabled(void)
{
    return mask_enables(hook_registers.cpsr);
}

/* The call record, whose last word a frame pointer points at. */
VEXIN_INLINE uintptr frame_own_pc(uintptr fp)
{
    return ((const uint32 *)fp)[0];
}

VEXIN_INLINE uintptr frame_call(uintptr fp)
{
    return ((const uint32 *)fp)[-1] - sizeof(uint32);
}

VEXIN_INLINE uintptr frame_of_caller(uintptr fp)
{
    return ((const uint32 *)fp)[-3];
}

/* Whether unoptimised code does anything with the result of the call at an address. */
VEXIN_INLINE bool8 call_uses_result(uintptr call)
{
    uint32 next = ((const uint32 *)call)[1];

    return (next & 0xFFEF0FFF) == 0xE1A00000 && next != 0xE1A00000
               ? TRUE                                 /* mov rN, r0 */
           : (next & 0xFF70F000) == 0xE5000000 ? TRUE /* str r0, */
                                               : FALSE;
}
