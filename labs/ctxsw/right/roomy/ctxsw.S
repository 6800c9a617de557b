/* One store for each register. It enables interrupts before its last loads. */
#include "arch/arm/asm.h"
#include "layout.h"

    .text
function ctxsw
    sub     sp, sp, #FRAME_BYTES
    .irp n, 4, 5, 6, 7, 8, 9, 10, 11
    str     r\n, [sp, #AT(\n)]
    .endr
    str     lr, [sp, #AT_PC]
    mrs     ip, cpsr
    str     ip, [sp, #AT_CPSR]
    str     sp, [r0]

    ldr     sp, [r1]
    ldr     ip, [sp, #AT_CPSR]
    msr     cpsr_c, ip
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
    ldr     r\n, [sp, #AT(\n)]
    .endr
    ldr     lr, [sp, #AT_LR]
    ldr     ip, [sp, #AT_PC]
    add     sp, sp, #FRAME_BYTES
    bx      ip
end_function ctxsw
