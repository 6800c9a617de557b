/* Links the block in, and then merges whatever touches. */
#include <xinu.h>

#define END(node) ((char *)(node) + (node)->mlength)

syscall freemem(void *address, uint32 nbytes)
{
    intmask mask = disable();
    struct memblk *block = address, **link = &memlist.mnext;

    nbytes = roundmb(nbytes);
    bool8 good = (uint32)address % 8 == 0 && address >= minheap && address <= maxheap &&
                 nbytes - 1 <= (uint32)maxheap - (uint32)address;

    while (*link != NULL && END(*link) <= (char *)block)
        link = &(*link)->mnext;
    if (good && (*link == NULL || (char *)*link >= (char *)block + nbytes)) {
        *block = (struct memblk){*link, nbytes};
        *link = block;
        memlist.mlength += nbytes;
        for (struct memblk *at = memlist.mnext; at != NULL; at = at->mnext) {
            while (END(at) == (char *)at->mnext)
                *at =
                    (struct memblk){at->mnext->mnext, at->mlength + at->mnext->mlength};
        }
        restore(mask);
        return OK;
    }
    restore(mask);
    return SYSERR;
}
