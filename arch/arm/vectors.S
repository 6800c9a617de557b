/*
 * The exception vectors, which the MMU also shows at 0xFFFF0000, and the path of an
 * interrupt. Every other exception is a mistake, and goes to trap_entry.S.
 */
#include <arch/psr.h>

#include "arch/arm/asm.h"
#include "config/kernel.h"

    .section .vectors, "ax"
    ldr     pc, =undefined_entry    /* reset: only a wild jump comes here */
    ldr     pc, =undefined_entry
    ldr     pc, =swi_entry
    ldr     pc, =prefetch_abort_entry
    ldr     pc, =data_abort_entry
    ldr     pc, =undefined_entry    /* reserved */
    ldr     pc, =irq_entry
    ldr     pc, =stop_entry         /* FIQ */
    .ltorg

/*
 * An interrupt is handled on the stack of the process that it interrupts, as though
 * that process had made a call. The handler may then reschedule like any other code,
 * and the process returns through here when it next runs.
 */
    .text
function irq_entry
    .cfi_signal_frame               /* the .cfi lines show gdb the interrupted code */
    .cfi_return_column pc
    .cfi_undefined pc
    stm     sp, {r0-r2}             /* IRQ mode's sp points at irq_scratch */
    sub     r0, lr, #4              /* the interrupted instruction */
    mrs     r1, spsr
    mov     r2, sp
    msr     cpsr_c, #PSR_INTERRUPTS_OFF
    .cfi_register pc, r0

    /* As in disable: overflow now, while r0 and r1 say what was interrupted. */
    .global irq_probe, irq_probe_end
irq_probe:
#if VEXIN_CHECKED
    ldr     r2, [sp]
    ldr     r2, [sp, #-STACK_RESERVE]
    ldr     r2, =irq_scratch
#endif
irq_probe_end:

    /* Push a struct interrupt_frame: what a C function is free to change. */
    push    {r0, r1}                /* its last two words: the pc and the CPSR */
    .cfi_def_cfa_offset 8
    .cfi_offset pc, -8
    ldm     r2, {r0-r2}
    push    {r0-r3, fp, ip, lr}
    .cfi_def_cfa_offset 36
    mov     fp, sp
    .cfi_def_cfa fp, 36
    .irp n, 0, 1, 2, 3
    .cfi_offset r\n, 4 * \n - 36
    .endr
    .cfi_offset fp, -20
    .cfi_offset ip, -16
    .cfi_offset lr, -12
    bic     sp, fp, #7              /* the interrupt may have come between two pushes */

    bl      interrupt_dispatch
    .global irq_return
irq_return:
    ldr     r0, [fp, #32]
    msr     spsr_fsxc, r0
    add     sp, fp, #36
    ldm     fp, {r0-r3, fp, ip, lr, pc}^
end_function irq_entry

    .bss
    .align 2
    .global irq_scratch
irq_scratch:
    .space  12
