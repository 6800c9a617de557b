/* The free list, which begins as one block. */
#include <xinu.h>

struct memblk memlist;
void *minheap;
void *maxheap;

void meminit(void *start, void *limit)
{
    struct memblk *all = (struct memblk *)roundmb(start);

    all->mnext = NULL;
    all->mlength = truncmb(limit) - (uintptr)all;
    memlist.mnext = all;
    memlist.mlength = all->mlength;
    minheap = all;
    maxheap = (char *)all + all->mlength - 1;
}
