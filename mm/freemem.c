/* freemem: a block goes back on the free list, and merges with its neighbours. */
#include <xinu.h>

/*
 * Puts size bytes, a multiple of 8, on the list. Returns SYSERR, and changes nothing,
 * if they are misaligned, not entirely inside the heap, or partly free already.
 */
static status give_back(char *start, uint32 size)
{
    uintptr first = (uintptr)start, last = first + size - 1;

    /* last < first if the size is 0, or so large that the sum wrapped around. */
    if (truncmb(first) != first || first < (uintptr)minheap || last < first ||
        last > (uintptr)maxheap)
        return SYSERR;

    struct memblk *block = (struct memblk *)start;
    struct memblk *before = &memlist;
    struct memblk *after = memlist.mnext;
    char *end_before = NULL; /* memlist is no block: it must never merge */

    while (after != NULL && after < block) {
        before = after;
        end_before = (char *)before + before->mlength;
        after = after->mnext;
    }
    if (start < end_before || (after != NULL && start + size > (char *)after))
        return SYSERR;

    memlist.mlength += size;
    if (after != NULL && start + size == (char *)after) { /* swallow the block after */
        size += after->mlength;
        after = after->mnext;
    }
    if (start == end_before) { /* grow the block before */
        before->mlength += size;
        before->mnext = after;
    } else {
        block->mlength = size;
        block->mnext = after;
        before->mnext = block;
    }
    return OK;
}

/* Frees nbytes at address. Blocks have no headers, so the caller must know the size. */
syscall freemem(void *address, uint32 nbytes)
{
    intmask mask = disable();
    status result = give_back(address, roundmb(nbytes));

    restore(mask);
    return result;
}
