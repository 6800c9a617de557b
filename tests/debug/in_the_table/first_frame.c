/* The part of the frame that is on the stack. create fills in the rest. */
#include <arch/psr.h>
#include <xinu.h>

struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments)
{
    uint32 *words = (uint32 *)base - (nargs > 4 ? (nargs - 4) | 1 : 1) - 6;

    for (uint32 i = 0; i < nargs; i++)
        words[i < 4 ? i : i + 2] = va_arg(arguments, uint32);
    words[4] = PSR_INTERRUPTS_ON;
    words[5] = (uintptr)on_return;
    return (struct switch_frame *)words;
}
