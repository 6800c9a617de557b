/* freebuf: a buffer goes back to its pool. */
#include <xinu.h>

/* The pool that has a header at exactly this address, or NULL. */
static struct bpentry *pool_of(const char *header)
{
    for (struct bpentry *pool = buftab; pool < &buftab[nbpools]; pool++) {
        uint32 stride = sizeof(struct bpheader) + roundmb(pool->bpsize);

        if (header >= pool->bpstart && header < pool->bpend)
            return (header - pool->bpstart) % stride == 0 ? pool : NULL;
    }
    return NULL;
}

/* Returns SYSERR for anything but a buffer that getbuf has handed out. */
syscall freebuf(void *buffer)
{
    struct bpheader *header = (struct bpheader *)((uintptr)buffer - sizeof *header);
    status result = SYSERR;
    intmask mask = disable();
    struct bpentry *pool = pool_of((char *)header);

    if (pool != NULL && header->bpinuse) {
        *header = (struct bpheader){.bpnext = pool->bpnext, .bpinuse = FALSE};
        pool->bpnext = (struct bpentry *)header;
        result = signal(pool->bpsem);
    }
    restore(mask);
    return result;
}
