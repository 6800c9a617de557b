/* freestk: freemem for a block that is known by its highest word. */
#include <xinu.h>

syscall freestk(void *base, uint32 nbytes)
{
    uintptr lowest = (uintptr)base + sizeof(uint32) - roundmb(nbytes);

    return freemem((char *)lowest, nbytes);
}
