/*
 * getstk: stack memory, by last fit. Stacks gather at the top of memory and heap blocks
 * at the bottom, which keeps the free space between them in one piece.
 */
#include <xinu.h>

/*
 * Cuts size bytes, a multiple of 8, from the high end of the last free block that is
 * large enough. Returns their lowest address, or SYSERR.
 */
static char *take_last_fit(uint32 size)
{
    struct memblk *before = NULL; /* the node in front of the last fit so far */

    for (struct memblk *node = &memlist; node->mnext != NULL; node = node->mnext) {
        if (node->mnext->mlength >= size)
            before = node;
    }
    if (before == NULL)
        return (char *)SYSERR;

    /* The node is at the low end, so it stays where it is, unless nothing is left. */
    struct memblk *block = before->mnext;

    block->mlength -= size;
    if (block->mlength == 0)
        before->mnext = block->mnext;
    memlist.mlength -= size;
    return (char *)block + block->mlength;
}

/* Returns the highest word of a block of at least nbytes, or SYSERR. */
char *getstk(uint32 nbytes)
{
    uint32 size = roundmb(nbytes);
    intmask mask = disable();
    char *block = size > 0 ? take_last_fit(size) : (char *)SYSERR;

    restore(mask);
    return block == (char *)SYSERR ? block : block + size - sizeof(uint32);
}
