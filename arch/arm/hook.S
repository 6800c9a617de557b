/*
 * Where every probe of the sanitizers leads, with its site in ip. It changes no register
 * and no flag, and works on a stack of its own, so the program's stack is as it would
 * have been. It serves user programs too: there, the change of mask has no effect.
 *
 * This file has no line numbers, so that gdb steps over it.
 */
#include <arch/psr.h>

#include "arch/arm/asm.h"
#include "checks/sanitize/user/requests.h"

#define SAVED_SP   52
#define SAVED_CPSR 60

    .text
    .global hook_code_end
function sanitize_hook
    push    {r0, r1}
    .cfi_def_cfa_offset 8
    mrs     r1, cpsr
    msr     cpsr_c, #PSR_INTERRUPTS_OFF
    ldr     r0, =hook_registers
    str     r1, [r0, #SAVED_CPSR]
    stmib   r0, {r1-r12}
    ldm     sp, {r2, r3}
    stm     r0, {r2, r3}
    add     r1, sp, #8
    str     r1, [r0, #SAVED_SP]
    str     lr, [r0, #SAVED_SP + 4]
    mov     sp, r0
    .cfi_remember_state
    .cfi_def_cfa_offset 64
    .cfi_offset sp, -12
    .cfi_offset lr, -8
    mov     r0, ip
    bl      sanitize_event

    ldr     r1, [sp, #SAVED_CPSR]
    ldr     lr, [sp, #SAVED_SP + 4]
    ldr     r2, [sp, #8]
    ldr     r3, [sp, #12]
    ldr     r0, [sp, #SAVED_SP]
    sub     sp, r0, #8
    .cfi_restore_state
    msr     cpsr_fc, r1
    pop     {r0, r1}
    .cfi_def_cfa_offset 0
    bx      lr
hook_code_end:
end_function sanitize_hook

#ifdef USER_LIBRARY
function sanitize_request
    svc     #SANITIZE_CALL
    bx      lr
end_function sanitize_request
#endif

    .bss
    .align 3
    .global hook_stack, hook_registers
hook_stack:
    .space  3072
hook_registers:
    .space  64
