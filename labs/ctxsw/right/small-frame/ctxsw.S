/* Nine words, and no CPSR. A new process returns into a starter, which calls it. */
#include <arch/psr.h>

#include "arch/arm/asm.h"

    .text
    .global ctxsw
ctxsw:
    cmp     r0, r1
    bxeq    lr
    stmfd   sp!, {r4-r11, lr}
    str     sp, [r0]
    ldr     sp, [r1]
    ldmfd   sp!, {r4-r11, pc}

function starter
    msr     cpsr_c, #PSR_INTERRUPTS_ON
    ldmfd   sp!, {r0-r3}
    blx     r4
    bx      r5
end_function starter
