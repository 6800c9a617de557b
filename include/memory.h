/*
 * The low-level memory manager: one list of free blocks, in address order, whose
 * nodes are stored in the free blocks themselves.
 */
#pragma once

#include <kernel.h>

#ifndef PAGE_SIZE /* <arch/mmu.h> has it as a macro */
enum {
    PAGE_SIZE = 4096
};
#endif

struct memblk {
    struct memblk *mnext; /* the next free block, or NULL */
    uint32 mlength;       /* bytes in this block, this node included */
};

extern struct memblk memlist; /* the list's head; its mlength is the total */
extern void *minheap;         /* the heap's first byte */
extern void *maxheap;         /* the heap's last byte */

/* The linker puts these at the edges of the image. Only their addresses matter. */
extern int text, etext, data, edata, bss, ebss, end;

/*
 * Any block may become free, and must then hold a node, so sizes are multiples of a
 * node. A size too near 2^32 to round up comes out as 0, which every call refuses.
 */
#define truncmb(x) ((uintptr)(x) & ~(sizeof(struct memblk) - 1))
#define roundmb(x) truncmb((uintptr)(x) + sizeof(struct memblk) - 1)

char *getmem(uint32 nbytes);
syscall freemem(void *address, uint32 nbytes);
char *getstk(uint32 nbytes);
syscall freestk(void *base, uint32 nbytes);

/* Makes the bytes from start up to, but not including, limit the heap. */
void meminit(void *start, void *limit);
