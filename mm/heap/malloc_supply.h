/*
 * What malloc needs from its surroundings: a lock, and memory. The same malloc.c is
 * compiled for the kernel and, with USER_LIBRARY defined, for user programs.
 */
#pragma once

#include <vexin/heap.h>
#include <xinu.h>

#ifndef USER_LIBRARY

/* All processes share one heap, whose memory comes from getmem. */
#define malloc_lock()       disable()
#define malloc_unlock(mask) restore(mask)

/* Returns aligned memory, or NULL. */
VEXIN_INLINE char *supply_take(uint32 size)
{
    char *memory = getmem(size);

    return memory != (char *)SYSERR ? memory : NULL;
}

/* Whether memory that ends here can be given back. */
VEXIN_INLINE bool8 supply_accepts(const void *end)
{
    return TRUE;
}

VEXIN_INLINE void supply_return(void *memory, uint32 size)
{
    freemem(memory, size);
}

#else

/* A user process has a heap to itself, whose memory comes from sbrk. */
#define malloc_lock()       0
#define malloc_unlock(mask) (void)(mask)

void *sbrk(int change);

VEXIN_INLINE char *supply_take(uint32 size)
{
    uint32 padding = -(uintptr)sbrk(0) % HEAP_ALIGNMENT; /* the program may sbrk too */
    char *memory = sbrk(padding + size);

    return memory != (char *)SYSERR ? memory + padding : NULL;
}

VEXIN_INLINE bool8 supply_accepts(const void *end)
{
    return sbrk(0) == end;
}

VEXIN_INLINE void supply_return(void *memory, uint32 size)
{
    sbrk(-size);
}

#endif
