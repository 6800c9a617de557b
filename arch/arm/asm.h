/* Opening and closing a function in assembly. */
#pragma once
/* clang-format off */

    .syntax unified
    .arm
    .cfi_sections .debug_frame

/* The name goes before the code, where -mpoke-function-name puts it for C. */
.macro function name
    .align 2
90: .asciz "\name"
    .align 2
91: .word 0xFF000000 + (91b - 90b)
    .global \name
    .type \name, %function
\name:
    .cfi_startproc
.endm

.macro end_function name
    .cfi_endproc
    .size \name, . - \name
.endm
