/* Best fit. */
#include <xinu.h>

char *getmem(uint32 nbytes)
{
    intmask mask = disable();
    struct memblk **best = NULL, *block = (struct memblk *)SYSERR;

    nbytes = roundmb(nbytes);
    for (struct memblk **link = &memlist.mnext; *link; link = &(*link)->mnext) {
        if ((*link)->mlength >= nbytes &&
            (!best || (*link)->mlength < (*best)->mlength))
            best = link;
    }
    if (best != NULL && nbytes > 0) {
        block = *best;
        *best = block->mnext;
        if (block->mlength > nbytes) {
            *best = (struct memblk *)((char *)block + nbytes);
            **best = (struct memblk){block->mnext, block->mlength - nbytes};
        }
        memlist.mlength -= nbytes;
    }
    restore(mask);
    return (char *)block;
}
