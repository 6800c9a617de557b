/* Buffer pools: equal buffers set aside, so that one user cannot starve the rest. */
#pragma once

#include <kernel.h>

#define BP_MINB 8    /* smallest buffer */
#define BP_MAXB 8192 /* largest buffer */
#define BP_MAXN 2048 /* most buffers in a pool */

struct bpentry {
    struct bpentry *bpnext; /* the first free buffer; its first word links the next */
    sid32 bpsem;            /* counts the free buffers */
    uint32 bpsize;          /* bytes in a buffer */
    char *bpstart, *bpend;  /* the pool's memory */
};

/* In front of each buffer. */
struct bpheader {
    struct bpentry *bpnext; /* while it is free */
    uint32 bpinuse;
};

extern struct bpentry buftab[NBPOOLS];
extern bpid32 nbpools;

status bufinit(void);
bpid32 mkbufpool(int32 size, int32 count);
char *getbuf(bpid32 pool);
syscall freebuf(void *buffer);
