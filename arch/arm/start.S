/* The first instructions: a stack, zeroed variables, and on into C. */
#include <arch/psr.h>

#include "arch/arm/asm.h"
#include "config/kernel.h"

    .text
function reset_entry
    .cfi_undefined lr
    msr     cpsr_c, #(PSR_IRQ | PSR_IRQ_MASKED | PSR_FIQ_MASKED)
    ldr     sp, =irq_scratch
    msr     cpsr_c, #PSR_INTERRUPTS_OFF

    /* This code goes on to become the null process. Skip its STACKMAGIC. */
    ldr     sp, =image_null_stack_end - 8

    ldr     r0, =image_bss
    mov     r1, #0
    ldr     r2, =image_end
    sub     r2, r2, r0
    mov     fp, #0
    bl      memset
    bl      nulluser
end_function reset_entry

/* Never runs. The gdb extension makes it userret's caller, to end a backtrace. */
function no_caller
    .cfi_undefined lr
    udf     #0
    udf     #0
end_function no_caller

    .section .null_stack, "aw", %nobits
    .global image_null_stack, image_null_stack_end
    .align 3
image_null_stack:
    .space  NULLSTK
    .align 3
image_null_stack_end:
