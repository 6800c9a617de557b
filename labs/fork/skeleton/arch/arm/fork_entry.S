/*
 * pid32 fork(void)
 *
 * C cannot see its caller's registers, so this pushes them as a struct switch_frame, just
 * as ctxsw would. Loading that frame is a return from fork, with word 2 as the result.
 */
#include "arch/arm/asm.h"

    .text
function fork
    push    {r0-r11, lr}        /* words 2 to 14: the pc to go on at is our lr */
    .cfi_def_cfa_offset 52
    .cfi_offset lr, -4
    mrs     r2, cpsr
    push    {r2, lr}            /* words 0 and 1 */
    mov     r0, sp
    sub     sp, sp, #4          /* a call needs sp to be a multiple of 8 */
    .cfi_def_cfa_offset 64
    bl      fork_process
    add     sp, sp, #60
    .cfi_def_cfa_offset 4
    pop     {pc}
end_function fork
