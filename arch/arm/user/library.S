/* The part of every user program that C cannot say. None of it is in the kernel. */
#include "arch/arm/asm.h"
#include "arch/arm/user/abi.h"

    .text
function _start
    .cfi_undefined lr
    bl      main                    /* the kernel has put argc and argv in r0 and r1 */
    bl      exit
end_function _start

/* The arguments are in their registers already, and the number is in the instruction. */
.macro system_call name, number
function \name
#if VEXIN_CHECKED
    mov     ip, sp                  /* push a call record, for backtraces, as C does */
    push    {fp, ip, lr, pc}
    .cfi_def_cfa_offset 16
    .cfi_offset fp, -16
    .cfi_offset lr, -8
    sub     fp, ip, #4
    svc     #\number
    ldm     sp, {fp, sp, pc}
#else
    svc     #\number
    bx      lr
#endif
end_function \name
.endm

#define SYSTEM_CALL(number, name) system_call name, number
#include "vm/user/calls.def"

.macro deliberate name, instruction
function \name
    .inst   \instruction
end_function \name
.endm

#if VEXIN_CHECKED
/* The innermost call under way in the program's own code: it follows the call records. */
function user_program_call
    ldr     r2, =user_library_start
    mov     r1, fp
1:  ldr     r0, [r1, #-4]           /* a record's return address */
    ldr     r1, [r1, #-12]          /* and its caller's record */
    cmp     r1, #0
    cmpne   r0, r2
    bhi     1b
    sub     r0, r0, #4
    bx      lr
end_function user_program_call
#endif

    deliberate __stack_chk_fail, UNDEFINED_SMASHED
    deliberate __aeabi_idiv0, UNDEFINED_DIVIDE
    .global __aeabi_ldiv0
    .set    __aeabi_ldiv0, __aeabi_idiv0

    .section .rodata
    .align 2
    .global __stack_chk_guard
__stack_chk_guard:
    .word   0xE5C0DE00
