/* The part of procname that runs in user mode. Every user program can call it. */
#include "arch/arm/asm.h"
#include "user/include/procname.h"

    .text
function procname
    mvn     r0, #0                  /* TODO: this only returns -1 */
    bx      lr
end_function procname
