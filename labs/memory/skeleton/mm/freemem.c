/* freemem: a block goes back on the free list, and merges with its neighbours. */
#include <xinu.h>

/* Your own variables and helper functions can go here. */

/* Frees nbytes at address. Blocks have no headers, so the caller must know the size. */
syscall freemem(void *address, uint32 nbytes)
{
    /* TODO: README.md says what this must do. */
    return SYSERR;
}
