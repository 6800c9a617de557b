/*
 * void ctxsw(char **old_prstkptr, char **new_prstkptr)
 *
 * README.md says what this must do. The arguments arrive in r0 and r1.
 */
#include <arch/psr.h>

#include "arch/arm/asm.h"

    .text
function ctxsw
    /* TODO: replace these two instructions. */
    ldr     r0, =not_written
    b       panic
end_function ctxsw

    .section .rodata
not_written:
    .asciz  "ctxsw, in arch/arm/ctxsw.S, is not written yet"
