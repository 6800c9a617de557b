/* The pseudo-call: a frame that starts a function. arch/frame.h draws it. */
#include <arch/frame.h>
#include <arch/psr.h>

/*
 * Builds a frame just below base, the stack's highest word, and returns it. When ctxsw
 * loads it, function begins exactly as if on_return had called it with the arguments.
 */
struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments)
{
    uint32 on_stack = nargs > REGISTER_ARGUMENTS ? nargs - REGISTER_ARGUMENTS : 0;

    /* The function starts with sp at its fifth argument, and sp must be aligned. */
    uintptr sp = (uintptr)((uint32 *)base - on_stack) & ~(STACK_ALIGNMENT - 1);
    struct switch_frame *frame = (struct switch_frame *)sp - 1;

    frame->cpsr = PSR_INTERRUPTS_ON;
    frame->lr = (uintptr)on_return;
    frame->r0 = nargs > 0 ? va_arg(arguments, uint32) : 0;
    frame->r1 = nargs > 1 ? va_arg(arguments, uint32) : 0;
    frame->r2 = nargs > 2 ? va_arg(arguments, uint32) : 0;
    frame->r3 = nargs > 3 ? va_arg(arguments, uint32) : 0;
    frame->r4 = frame->r5 = frame->r6 = frame->r7 = 0;
    frame->r8 = frame->r9 = frame->r10 = 0;
    frame->r11 = 0; /* the frame pointer: every backtrace ends at this 0 */
    frame->pc = (uintptr)function;
    for (uint32 i = 0; i < on_stack; i++)
        frame->stack_arguments[i] = va_arg(arguments, uint32);
    return frame;
}
