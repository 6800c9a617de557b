/* With a pointer to each link, and none of the kernel's hooks. */
#include <xinu.h>

char *getmem(uint32 nbytes)
{
    intmask mask = disable();
    char *found = (char *)SYSERR;

    nbytes = roundmb(nbytes);
    for (struct memblk **link = &memlist.mnext; *link && nbytes;
         link = &(*link)->mnext) {
        struct memblk old = **link;

        if (old.mlength >= nbytes) {
            found = (char *)*link;
            *link = old.mnext;
            if (old.mlength > nbytes) {
                *link = (struct memblk *)(found + nbytes);
                **link = (struct memblk){old.mnext, old.mlength - nbytes};
            }
            memlist.mlength -= nbytes;
            break;
        }
    }
    restore(mask);
    return found;
}
