/*
 * void ctxsw(char **old_prstkptr, char **new_prstkptr)
 *
 * Stops one process and continues another. It pushes a struct switch_frame (drawn in
 * arch/frame.h) on the old stack, changes stacks, and pops one from the new. So the
 * call returns only when some later ctxsw names the old process as its new one.
 *
 * Interrupts must be disabled. The .cfi lines only tell gdb where things are.
 */
#include "arch/arm/asm.h"

    .text
function ctxsw
    .cfi_return_column pc
    .cfi_register pc, lr
    push    {r0-r11, lr}        /* words 2 to 14: the pc to go on at is our lr */
    .cfi_def_cfa_offset 52
    .cfi_offset pc, -4
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
    .cfi_offset r\n, 4 * \n - 52
    .endr
    mrs     r2, cpsr
    push    {r2, lr}            /* words 0 and 1 */
    .cfi_def_cfa_offset 60
    .cfi_offset lr, -56

    str     sp, [r0]
    ldr     sp, [r1]            /* from here on, we are the new process */

    pop     {r2, lr}
    .cfi_def_cfa_offset 52
    .cfi_same_value lr
    msr     spsr_fsxc, r2
    ldm     sp!, {r0-r11, pc}^  /* the ^ loads the CPSR from the SPSR in the same step */
end_function ctxsw
