/* r4 to r11 and the pc are kept in the process table: prregs, just after prstkptr. */
#include "arch/arm/asm.h"

    .text
function ctxsw
    mrs     ip, cpsr
    push    {r0-r3, ip, lr}
    str     sp, [r0]
    stmib   r0, {r4-r11, lr}
    ldr     sp, [r1]
    ldmib   r1, {r4-r11, ip}
    ldr     r0, [sp, #16]
    msr     spsr_fsxc, r0
    str     ip, [sp, #16]
    ldr     lr, [sp, #20]
    str     ip, [sp, #20]
    ldm     sp!, {r0-r3, ip, pc}^
end_function ctxsw
