/* What a scheme provides, and what schemes share. */
#pragma once

#include <vexin/heap.h>

struct heap_walk {
    heap_visitor *visit;
    void *context;
    char *reached; /* the end of the last used or free block */
};

/*
 * heap.c deals with NULL, 0 and huge sizes. A scheme sees only multiples of
 * HEAP_ALIGNMENT up to HEAP_LIMIT, and only blocks that it gave out.
 */
struct heap_scheme {
    uint32 control_size;          /* bytes of heap->control that it uses */
    void (*start)(struct heap *); /* heap->control is all zeros */
    void *(*allocate)(struct heap *, uint32 size);
    void (*release)(struct heap *, void *block, uint32 size);

    /* Reports each free block to heap_visit, in address order; used ones may be left
     * out. Then it reports any kept ones. */
    void (*walk)(struct heap *, struct heap_walk *);

    /* The rest may be NULL. resize works in place, or returns FALSE. */
    bool8 (*resize)(struct heap *, void *block, uint32 size, uint32 new_size);
    const char *(*check)(struct heap *);
    status (*grow)(struct heap *, void *memory, uint32 size);
    void *(*shrink)(struct heap *, uint32 least, uint32 *size);

    /*
     * An empty heap gives out blocks of any size side by side, until it is full. So
     * user images that it has placed can be compacted.
     */
    bool8 compacts;
};

void heap_visit(struct heap_walk *walk, void *start, uint32 size,
                enum heap_state state);

#define HEAP_ROUND(size) (((size) + HEAP_ALIGNMENT - 1) & ~(HEAP_ALIGNMENT - 1U))

/* Defines control_of(heap), which gives the heap's control data as this type. */
#define HEAP_CONTROL(type)                                                             \
    VEXIN_INLINE __typeof__(type) *control_of(struct heap *heap)                       \
    {                                                                                  \
        return (void *)heap->control;                                                  \
    }                                                                                  \
    _Static_assert(sizeof(type) <= sizeof((struct heap *)0)->control,                  \
                   "the control data is too large for struct heap")

/*
 * Links are offsets into the region, so that the smallest block can hold a link and a
 * size on any processor. NOWHERE ends a list, and lies after every offset.
 */
#define NOWHERE 0xFFFFFFFFU

VEXIN_INLINE void *address_of(const struct heap *heap, uint32 offset)
{
    return heap->start + offset;
}

VEXIN_INLINE uint32 offset_of(const struct heap *heap, const void *address)
{
    return (const char *)address - heap->start;
}

VEXIN_INLINE bool8 is_inside(const struct heap *heap, uint32 offset, uint32 size)
{
    return (offset | size) % HEAP_ALIGNMENT == 0 && size > 0 && offset < heap->size &&
           size <= heap->size - offset;
}

/* A chain: free blocks of one size in address order, linked by first words. */

VEXIN_INLINE uint32 *chain_next(const struct heap *heap, uint32 offset)
{
    return address_of(heap, offset);
}

/* The link that leads to the first block at or after an offset. */
VEXIN_INLINE uint32 *chain_seek(const struct heap *heap, uint32 *link, uint32 offset)
{
    while (*link < offset)
        link = chain_next(heap, *link);
    return link;
}

VEXIN_INLINE void chain_add(const struct heap *heap, uint32 *link, uint32 offset)
{
    link = chain_seek(heap, link, offset);
    *chain_next(heap, offset) = *link;
    *link = offset;
}

/* Removes the block that a link leads to, and returns its offset. */
VEXIN_INLINE uint32 chain_take(const struct heap *heap, uint32 *link)
{
    uint32 offset = *link;

    *link = *chain_next(heap, offset);
    return offset;
}

void chain_visit(struct heap *heap, struct heap_walk *walk, uint32 first, uint32 size,
                 enum heap_state state);

/* How many blocks a chain has, or SYSERR if it is damaged. */
int32 chain_length(const struct heap *heap, uint32 first, uint32 size);
