/* The frame of layout.h. */
#include <arch/psr.h>
#include <xinu.h>

#include "layout.h"

#define WORD(offset) (*(uint32 *)(frame + (offset)))

struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments)
{
    char *frame = (char *)base - 4 - 4 * CREATE_MAXARGS - FRAME_BYTES;

    for (uint32 i = 0; i < nargs; i++)
        WORD(i < 4 ? AT(i) : FRAME_BYTES + 4 * (i - 4)) = va_arg(arguments, uint32);
    WORD(AT(11)) = 0;
    WORD(AT_PC) = (uintptr)function;
    WORD(AT_LR) = (uintptr)on_return;
    WORD(AT_CPSR) = PSR_INTERRUPTS_ON;
    return (struct switch_frame *)frame;
}
