/* A stub that pushes a call record, as C does. */
#include "arch/arm/asm.h"

    .text
function procname
    mov     ip, sp
    push    {fp, ip, lr, pc}
    sub     fp, ip, #4
    svc     #32
    ldm     sp, {fp, sp, pc}
end_function procname
