/* The first frame: what ctxsw loads to start a process. */
#include <arch/psr.h>
#include <xinu.h>

#define IN_REGISTERS 4 /* arguments */

struct switch_frame {
    uint32 cpsr;
    uint32 r[13];
    void *lr, *pc;
};

/* `base` is the stack's highest word. The result becomes prstkptr. */
struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments)
{
    uint32 *sp = base;

    if (nargs > IN_REGISTERS)
        sp -= nargs - IN_REGISTERS;
    sp = (uint32 *)((uintptr)sp & ~7U);

    struct switch_frame *first = (struct switch_frame *)sp - 1;

    memset(first, 0, sizeof *first);
    first->cpsr = PSR_INTERRUPTS_ON;
    first->lr = on_return;
    first->pc = function;
    for (uint32 n = 0; n < nargs; n++) {
        uint32 *place = n < IN_REGISTERS ? &first->r[n] : &sp[n - IN_REGISTERS];

        *place = va_arg(arguments, uint32);
    }
    return first;
}
