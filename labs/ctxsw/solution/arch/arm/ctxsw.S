/*
 * void ctxsw(char **old_prstkptr, char **new_prstkptr)
 *
 * The frame has every register, as first_frame.c lists them.
 */
#include "arch/arm/asm.h"

    .text
function ctxsw
    push    {lr}                /* as the pc to go on at */
    push    {r0-r12, lr}
    mrs     r3, cpsr
    push    {r3}

    str     sp, [r0]
    ldr     sp, [r1]

    pop     {r3}
    msr     spsr_fsxc, r3
    ldm     sp!, {r0-r12, lr, pc}^  /* the ^ also loads the CPSR, from the SPSR */
end_function ctxsw
