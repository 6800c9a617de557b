/* getbuf: a buffer from a pool. */
#include <xinu.h>

/* Returns a buffer, after waiting for one if need be, or SYSERR for a bad pool. */
char *getbuf(bpid32 pool)
{
    char *buffer = (char *)SYSERR;
    intmask mask = disable();

    if (pool >= 0 && pool < nbpools && semaphore_claim(buftab[pool].bpsem) == OK) {
        struct bpheader *header = (struct bpheader *)buftab[pool].bpnext;

        buftab[pool].bpnext = header->bpnext;
        header->bpinuse = TRUE;
        buffer = (char *)(header + 1);
    }
    restore(mask);
    return buffer;
}
