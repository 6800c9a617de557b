/*
 * mkbufpool: a pool is one block from getmem, cut into equal buffers. Its semaphore
 * counts the free ones, so getbuf waits where getmem would fail.
 */
#include <xinu.h>

static bpid32 add_pool(uint32 size, int32 count)
{
    uint32 stride = sizeof(struct bpheader) + roundmb(size);
    sid32 sem = nbpools < NBPOOLS ? semcreate(count) : SYSERR;

    if (sem == SYSERR)
        return SYSERR;

    char *start = getmem(count * stride);

    if (start == (char *)SYSERR) {
        semdelete(sem);
        return SYSERR;
    }
    struct bpentry *pool = &buftab[nbpools];

    *pool = (struct bpentry){.bpsem = sem,
                             .bpsize = size,
                             .bpstart = start,
                             .bpend = start + count * stride};
    while (count-- > 0) {
        struct bpheader *header = (struct bpheader *)(start + count * stride);

        *header = (struct bpheader){.bpnext = pool->bpnext, .bpinuse = FALSE};
        pool->bpnext = (struct bpentry *)header;
    }
    return nbpools++;
}

/* Makes a pool, which lasts for ever. Returns its id, or SYSERR. */
bpid32 mkbufpool(int32 size, int32 count)
{
    if (size < BP_MINB || size > BP_MAXB || count < 1 || count > BP_MAXN)
        return SYSERR;

    intmask mask = disable();
    bpid32 pool = add_pool(size, count);

    restore(mask);
    return pool;
}
