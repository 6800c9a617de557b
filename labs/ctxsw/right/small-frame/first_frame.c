/* All the arguments go on the stack, and the starter pops four of them. */
#include <xinu.h>

void starter(void);

struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments)
{
    uint32 *top = (uint32 *)base - 1 - (nargs < 4 ? 4 : (nargs + 1) & ~1U);

    for (uint32 i = 0; i < nargs; i++)
        top[i] = va_arg(arguments, uint32);
    top[-1] = (uintptr)starter;
    top[-2] = 0;
    top[-8] = (uintptr)on_return;
    top[-9] = (uintptr)function;
    return (struct switch_frame *)&top[-9];
}
