/* fill_words, eight words to an instruction: C would store them one at a time. */
#include "arch/arm/asm.h"

    .text
function fill_words
    push    {r4-r9}
    .cfi_def_cfa_offset 24
    .irp n, 4, 5, 6, 7, 8, 9
    .cfi_offset r\n, 4 * \n - 40
    .endr
    .irp n, 3, 4, 5, 6, 7, 8, 9
    mov     r\n, r1
    .endr
    b       2f
1:  .rept 4
    stm     r0!, {r1, r3-r9}
    .endr
2:  subs    r2, r2, #128
    bhs     1b
    pop     {r4-r9}
    .cfi_def_cfa_offset 0
    bx      lr
end_function fill_words
