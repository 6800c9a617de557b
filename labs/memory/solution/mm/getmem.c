/* getmem: heap memory, by first fit. */
#include <xinu.h>

/*
 * Cuts size bytes, a multiple of 8, from the low end of the first free block that is
 * large enough. Returns their lowest address, or SYSERR.
 */
static char *take_first_fit(uint32 size)
{
    struct memblk *before = &memlist;
    struct memblk *block = memlist.mnext;

    while (block != NULL && block->mlength < size) {
        before = block;
        block = block->mnext;
    }
    if (block == NULL)
        return (char *)SYSERR;

    if (block->mlength == size) {
        before->mnext = block->mnext;
    } else {
        /* The node is in the part that we give away, so the rest needs a new one. */
        struct memblk *rest = (struct memblk *)((char *)block + size);

        rest->mlength = block->mlength - size;
        rest->mnext = block->mnext;
        before->mnext = rest;
    }
    memlist.mlength -= size;
    return (char *)block;
}

/* Returns the lowest address of a block of at least nbytes, or SYSERR. */
char *getmem(uint32 nbytes)
{
    uint32 size = roundmb(nbytes);
    intmask mask = disable();
    char *block = size > 0 ? take_first_fit(size) : (char *)SYSERR;

    restore(mask);
    return block;
}
