/* The part of procname that runs in user mode. Every user program can call it. */
#include "arch/arm/asm.h"
#include "user/include/procname.h"

    .text
function procname
    svc     #PROCNAME_NUMBER
    bx      lr
end_function procname
