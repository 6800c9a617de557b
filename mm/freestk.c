/* freestk: freemem for a block that is known by its highest word. */
#include <arch/cpu.h>
#include <memory.h>

#include "mm/stack_guard.h"

syscall freestk(void *base, uint32 nbytes)
{
    uint32 size = roundmb(nbytes);
    intmask mask = disable();

    stack_guard_disarm(base, size);
    status result = freemem(stack_lowest(base, size), nbytes);

    restore(mask);
    return result;
}
