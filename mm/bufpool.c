/*
 * Buffer pools. A pool is one block from getmem, cut into equal buffers. Its semaphore
 * counts the free ones, so getbuf waits where getmem would fail.
 */
#include <arch/cpu.h>
#include <bufpool.h>
#include <memory.h>
#include <semaphore.h>

#include "proc/claim.h"

/* In front of each buffer. */
struct header {
    struct header *next; /* while it is free */
    uint32 in_use;
};

struct bpentry buftab[NBPOOLS];
bpid32 nbpools;

static uint32 stride_of(uint32 size)
{
    return sizeof(struct header) + roundmb(size);
}

static void push_free(struct bpentry *pool, struct header *header)
{
    header->in_use = FALSE;
    header->next = (struct header *)pool->bpnext;
    pool->bpnext = (struct bpentry *)header;
}

static bpid32 add_pool(uint32 size, int32 count)
{
    uint32 stride = stride_of(size);
    sid32 sem = nbpools < NBPOOLS ? semcreate(count) : SYSERR;

    if (sem == SYSERR)
        return SYSERR;

    char *start = getmem(count * stride);

    if (start == (char *)SYSERR) {
        semdelete(sem);
        return SYSERR;
    }
    buftab[nbpools] = (struct bpentry){.bpsem = sem,
                                       .bpsize = size,
                                       .bpstart = start,
                                       .bpend = start + count * stride};
    while (count-- > 0)
        push_free(&buftab[nbpools], (struct header *)(start + count * stride));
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

/* Returns a buffer, after waiting for one if need be, or SYSERR for a bad pool. */
char *getbuf(bpid32 pool)
{
    char *buffer = (char *)SYSERR;
    intmask mask = disable();

    if (pool >= 0 && pool < nbpools && semaphore_claim(buftab[pool].bpsem) == OK) {
        struct header *header = (struct header *)buftab[pool].bpnext;

        buftab[pool].bpnext = (struct bpentry *)header->next;
        header->in_use = TRUE;
        buffer = (char *)(header + 1);
    }
    restore(mask);
    return buffer;
}

/* The pool that has a header at exactly this address, or NULL. */
static struct bpentry *pool_of(const char *header)
{
    for (struct bpentry *pool = buftab; pool < &buftab[nbpools]; pool++) {
        if (header >= pool->bpstart && header < pool->bpend)
            return (header - pool->bpstart) % stride_of(pool->bpsize) == 0 ? pool
                                                                           : NULL;
    }
    return NULL;
}

/* Returns SYSERR for anything but a buffer that getbuf has handed out. */
syscall freebuf(void *buffer)
{
    struct header *header = (struct header *)((uintptr)buffer - sizeof *header);
    status result = SYSERR;
    intmask mask = disable();
    struct bpentry *pool = pool_of((char *)header);

    if (pool != NULL && header->in_use) {
        push_free(pool, header);
        result = signal(pool->bpsem);
    }
    restore(mask);
    return result;
}
