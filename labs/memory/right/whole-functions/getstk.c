#include <xinu.h>

char *getstk(uint32 nbytes)
{
    intmask mask = disable();
    struct memblk **last = NULL;
    char *found = (char *)SYSERR;

    nbytes = roundmb(nbytes);
    for (struct memblk **link = &memlist.mnext; *link && nbytes; link = &(*link)->mnext)
        last = (*link)->mlength >= nbytes ? link : last;
    if (last != NULL) {
        found = (char *)*last + (*last)->mlength - 4;
        memlist.mlength -= nbytes;
        if (((*last)->mlength -= nbytes) == 0)
            *last = (*last)->mnext;
    }
    restore(mask);
    return found;
}
