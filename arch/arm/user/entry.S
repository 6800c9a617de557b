/*
 * Into user mode, and out again. To the kernel, user_enter is an ordinary call, which
 * returns when the user's code causes an exception.
 */
#include <arch/psr.h>

#include "arch/arm/asm.h"
#include "arch/arm/user/abi.h"

#define PSR_PRIVILEGED (PSR_MODE & ~PSR_USER)

/* The MMU shows this page at 0xFFFF0000, in place of vectors.S, from first use on. */
    .text
    .balign 4096
    .global user_vectors
user_vectors:
    ldr     pc, =undefined_entry
    ldr     pc, =undefined_sort
    ldr     pc, =swi_sort
    ldr     pc, =prefetch_abort_sort
    ldr     pc, =data_abort_sort
    ldr     pc, =undefined_entry
    ldr     pc, =irq_sort
    ldr     pc, =stop_entry
    .ltorg

/*
 * Sends an exception of the kernel to its usual entry. Each of these modes has an sp of
 * its own, which is free to use. lr lies `ahead` bytes past the instruction.
 */
.macro sort name, vector, ahead
function \name\()_sort
    .cfi_undefined lr
    mrs     sp, spsr
    tst     sp, #PSR_PRIVILEGED
    ldrne   sp, =irq_scratch        /* irq_entry expects it; the others do not care */
    bne     \name\()_entry
    ldr     sp, =running
    ldr     sp, [sp]
    stm     sp, {r0-lr}^
    mov     r0, #\vector
    sub     r1, lr, #\ahead
    str     r1, [sp, #USER_PC]
    mrs     r1, spsr
    str     r1, [sp, #USER_CPSR]
    msr     cpsr_c, #PSR_INTERRUPTS_OFF
    pop     {r3-r11, pc}            /* user_enter returns */
end_function \name\()_sort
.endm

    sort irq, USER_VECTOR_INTERRUPT, 4
    sort undefined, USER_VECTOR_UNDEFINED, 4
    sort prefetch_abort, USER_VECTOR_PREFETCH_ABORT, 4
    sort data_abort, USER_VECTOR_DATA_ABORT, 8

/* A system call arrives in supervisor mode, whose sp is the kernel stack. */
function swi_sort
    .cfi_undefined lr
    push    {lr}
    mrs     lr, spsr
    tst     lr, #PSR_PRIVILEGED
    popne   {lr}
    bne     swi_entry
    ldr     lr, =running
    ldr     lr, [lr]
    stm     lr, {r0-lr}^
    pop     {r1}
    str     r1, [lr, #USER_PC]
    mrs     r1, spsr
    str     r1, [lr, #USER_CPSR]
    mov     r0, #USER_VECTOR_CALL
    pop     {r3-r11, pc}
end_function swi_sort

/* int32 user_enter(struct user_registers *) returns a USER_VECTOR_. */
function user_enter
    push    {r3-r11, lr}
    .cfi_def_cfa_offset 40
    .cfi_offset lr, -4
    ldr     r1, =running
    str     r0, [r1]
    ldr     r1, [r0, #USER_CPSR]
    msr     spsr_fsxc, r1
    ldr     lr, [r0, #USER_PC]
    ldm     r0, {r0-lr}^            /* the ^ means user mode's own sp and lr */
    nop                             /* which must settle before ours is used */
    movs    pc, lr
end_function user_enter

/* void user_call_from(struct user_registers *, function, argument) */
function user_call_from
    .cfi_signal_frame
    .cfi_return_column pc
    .cfi_undefined pc
    push    {r4, lr}
    mov     r4, r0
    .cfi_def_cfa r4, 0              /* tell gdb that the caller's registers are there */
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    .cfi_offset r\n, 4 * \n
    .endr
    mov     r0, r2
    blx     r1
    pop     {r4, pc}
end_function user_call_from

/* void page_copy(void *to, const void *from), eight words to an instruction. */
function page_copy
    push    {r4-r9}
    .cfi_def_cfa_offset 24
    add     ip, r1, #4096
1:  .rept 8
    ldm     r1!, {r2-r9}
    stm     r0!, {r2-r9}
    .endr
    cmp     r1, ip
    bne     1b
    pop     {r4-r9}
    .cfi_def_cfa_offset 0
    bx      lr
end_function page_copy

    .bss
    .align 2
running:                            /* the registers of the process in user mode */
    .space  4
