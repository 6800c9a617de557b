/*
 * The way from a mistake to its report. The stack of the process may be the very thing
 * that is broken, so the registers go to trap_registers, and C runs on the trap stack.
 */
#include <arch/psr.h>

#include "arch/arm/asm.h"
#include "arch/arm/trap_registers.h"

/* lr lies `ahead` bytes past the instruction that caused the exception. */
.macro exception name, vector, ahead
function \name
    .cfi_undefined lr
    ldr     sp, =trap_registers
    stm     sp, {r0-r12}
    mov     r0, #\vector
    sub     r1, lr, #\ahead
    mrs     r2, spsr
    b       trap_entry
end_function \name
.endm

    .text
    exception undefined_entry, VECTOR_UNDEFINED, 4
    exception swi_entry, VECTOR_UNDEFINED, 4
    exception prefetch_abort_entry, VECTOR_PREFETCH_ABORT, 4
    exception data_abort_entry, VECTOR_DATA_ABORT, 8

/*
 * At a time limit the host stops the board, wherever it is, and enters here in FIQ
 * mode, with the old pc in r8 and the old CPSR in r9. FIQ mode has its own r8 to r14.
 */
function stop_entry
    .cfi_undefined lr
    ldr     sp, =trap_registers
    stm     sp, {r0-r12}^
    mov     r0, #VECTOR_STOP
    mov     r1, r8
    mov     r2, r9
    b       trap_entry
end_function stop_entry

/* r0 is the vector, r1 the pc and r2 the CPSR. */
function trap_entry
    .cfi_signal_frame               /* the .cfi lines show gdb the code that faulted */
    .cfi_return_column pc
    .cfi_undefined pc
    msr     cpsr_c, #PSR_INTERRUPTS_OFF
    ldr     r3, =trap_registers
    str     sp, [r3, #TRAP_SP]
    str     lr, [r3, #TRAP_SP + 4]
    str     r1, [r3, #TRAP_SP + 8]
    str     r2, [r3, #TRAP_SP + 12]
    ldr     sp, =image_trap_stack_end
    mov     fp, #0
    str     r3, [sp, #-8]!
    .cfi_escape 0x0F, 3, 0x7D, 0, 0x06  /* the frame is at the address that sp points to */
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    .cfi_offset r\n, 4 * \n
    .endr
    bl      trap_decode
    udf     #0                      /* keeps that return address in this function */
end_function trap_entry

/* Mistakes that software finds become exceptions too. trap.c knows them by address. */
.macro deliberate name
function \name
    udf     #0
end_function \name
.endm

    deliberate trap_raise
    deliberate __stack_chk_fail
    deliberate __aeabi_idiv0
    .global __aeabi_ldiv0
    .set    __aeabi_ldiv0, __aeabi_idiv0

    .section .trap_stack, "aw", %nobits
    .global image_trap_stack, image_trap_stack_end
    .align 3
image_trap_stack:
    .space  TRAP_STACK_SIZE
image_trap_stack_end:
