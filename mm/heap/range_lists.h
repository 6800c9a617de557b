/*
 * Range lists: the tuned scheme. Holes are sorted into lists by size, and two levels of
 * bitmap say which lists have any, so a nearly best fit is found with no loop at all.
 * Boundary tags lead to both neighbours of a block, so freeing has no loop either.
 *
 *     used:   | tag | the caller's bytes ...                   |
 *     free:   | tag | next | link | ...                 | size |
 *
 * The hole at the end of the memory that heap_grow added last is the top. It changes
 * so often, as a heap fills and empties, that it is kept apart from the lists.
 *
 * This half is inline, for a malloc to call directly. Those calls need no sizes back
 * and round less than heap_allocate does, but they pass the cache by and do not count
 * heap->live, so a heap is used in one way or the other. No size may pass HEAP_LIMIT.
 */
#pragma once

#include "mm/heap/scheme.h"

/* Below 1K each size has a list. Above, each doubling is divided among 16 lists. */
#define EXACT_BITS  10
#define RANGE_BITS  4
#define EXACT_LISTS ((1 << EXACT_BITS) / HEAP_ALIGNMENT)
#define LISTS       (EXACT_LISTS + ((32 - EXACT_BITS) << RANGE_BITS))
#define RANGE_BIAS  (EXACT_LISTS - ((EXACT_BITS - RANGE_BITS + 1) << RANGE_BITS))

/* Sizes are multiples of 8, which leaves the low bits of a tag for these. */
#define IS_FREE    1U
#define BELOW_FREE 2U

struct chunk {
    uint32 size_below; /* the last word of the chunk below; a size only if it is free */
    uint32 tag;
    struct chunk *next;  /* on its list; in a used chunk, the block starts here */
    struct chunk **link; /* what points to this chunk */
};

#define BLOCK_OFFSET offsetof(struct chunk, next)
#define TAG_SIZE     sizeof(uint32)

/* One stretch of memory: this record, chunks, and a fence: a used chunk of size 0. */
struct span {
    struct span *next;
    struct chunk *fence;
};

#define FENCE_SIZE    BLOCK_OFFSET
#define SPAN_OVERHEAD (sizeof(struct span) + FENCE_SIZE)

struct range_lists {
    uint32 words_in_use;       /* bit w: in_use[w] is not 0 */
    uint32 in_use[LISTS / 32]; /* bit n: list n is not empty */
    struct chunk *lists[LISTS];
    struct chunk *top;       /* or NULL. Of its fields, only the tag is kept */
    struct chunk *top_fence; /* where the top ends, or would */
    struct span *spans;      /* in address order */
};

HEAP_CONTROL(struct range_lists);
_Static_assert(SPAN_OVERHEAD + sizeof(struct chunk) <= HEAP_GROW_EXTRA,
               "a new span must have room for the request that it was made for");

VEXIN_INLINE uint32 size_of(const struct chunk *chunk)
{
    return chunk->tag & ~(IS_FREE | BELOW_FREE);
}

VEXIN_INLINE struct chunk *chunk_past(const void *start, uint32 bytes)
{
    return (struct chunk *)((char *)start + bytes);
}

VEXIN_INLINE struct chunk *chunk_before(const void *start, uint32 bytes)
{
    return (struct chunk *)((char *)start - bytes);
}

VEXIN_INLINE uint32 chunk_size_for(uint32 request)
{
    uint32 size = HEAP_ROUND(request + TAG_SIZE);

    return size < sizeof(struct chunk) ? sizeof(struct chunk) : size;
}

/* ---- The lists. ---- */

VEXIN_INLINE uint32 list_for(uint32 size)
{
    if (__builtin_expect(size < 1 << EXACT_BITS, TRUE))
        return size / HEAP_ALIGNMENT;

    /* The size in floating point: an exponent, then its leading bits. */
    uint32 exponent = 31 - RANGE_BITS - __builtin_clz(size);

    return (exponent << RANGE_BITS) + (size >> exponent) + RANGE_BIAS;
}

/* Bits are numbered from the top, since counting leading zeros is one instruction. */
#define BIT(n)        (0x80000000U >> (n))
#define BITS_AFTER(n) (0x7FFFFFFFU >> (n))

/* Moves *list on to the next one that has any holes, or returns FALSE. */
VEXIN_INLINE bool8 advance(const struct range_lists *all, uint32 *list)
{
    uint32 word = *list / 32, bits = all->in_use[word] & BITS_AFTER(*list % 32);

    if (bits == 0) {
        uint32 words = all->words_in_use & BITS_AFTER(word);

        if (words == 0)
            return FALSE;
        word = __builtin_clz(words);
        bits = all->in_use[word];
    }
    *list = word * 32 + __builtin_clz(bits);
    return TRUE;
}

VEXIN_INLINE void mark_empty(struct range_lists *all, uint32 list)
{
    if ((all->in_use[list / 32] &= ~BIT(list % 32)) == 0)
        all->words_in_use ^= BIT(list / 32);
}

/* Tags a chunk as free, and lists it. The chunk above must be told separately. */
VEXIN_INLINE void make_hole(struct range_lists *all, struct chunk *hole, uint32 size)
{
    uint32 list = list_for(size);
    struct chunk **link = &all->lists[list], *next = *link;

    hole->tag = size | IS_FREE;
    chunk_past(hole, size)->size_below = size;
    hole->next = next;
    hole->link = link;
    *link = hole;
    if (next != NULL) {
        next->link = &hole->next;
    } else {
        all->in_use[list / 32] |= BIT(list % 32);
        all->words_in_use |= BIT(list / 32);
    }
}

VEXIN_INLINE void unlist(struct range_lists *all, const struct chunk *hole)
{
    struct chunk **link = hole->link, *next = hole->next;
    uintptr list = ((uintptr)link - (uintptr)all->lists) / sizeof(uintptr);

    *link = next;
    if (next != NULL)
        next->link = link;
    else if (list < LISTS) /* it was the first on its list, and the last */
        mark_empty(all, list);
}

/* ---- The top. ---- */

VEXIN_INLINE void make_top(struct range_lists *all, struct chunk *hole, uint32 size)
{
    hole->tag = size | IS_FREE;
    chunk_past(hole, size)->size_below = size;
    all->top = hole;
}

VEXIN_INLINE void *take_from_top(struct heap *heap, uint32 needed)
{
    struct range_lists *all = control_of(heap);
    struct chunk *chunk = all->top;

    if (chunk == NULL || chunk->tag < needed)
        return NULL;

    uint32 rest = size_of(chunk) - needed;

    if (rest < sizeof(struct chunk)) {
        chunk->tag = needed + rest;
        all->top_fence->tag = 0;
        all->top = NULL;
    } else {
        chunk->tag = needed;
        make_top(all, chunk_past(chunk, needed), rest);
        heap->counts.splits++;
    }
    return &chunk->next;
}

/* ---- Allocating and freeing. ---- */

/*
 * The chunk reaches to the end of a hole that has left its list. Keeps the part that is
 * needed, frees the rest if that can stand alone, and returns the size kept.
 */
VEXIN_INLINE uint32 keep(struct heap *heap, struct chunk *chunk, uint32 size,
                         uint32 needed)
{
    if (size - needed < sizeof(struct chunk)) {
        chunk_past(chunk, size)->tag &= ~BELOW_FREE;
        return size;
    }
    make_hole(control_of(heap), chunk_past(chunk, needed), size - needed);
    heap->counts.splits++;
    return needed;
}

VEXIN_INLINE void *range_lists_allocate(struct heap *heap, uint32 size)
{
    struct range_lists *all = control_of(heap);
    uint32 needed = chunk_size_for(size), list = list_for(needed);
    struct chunk *hole = all->lists[list];

    /* Some holes in a request's own range are too small, so only the first is tried. */
    heap->counts.searches++;
    if (hole == NULL || hole->tag < needed) {
        if (!advance(all, &list))
            return take_from_top(heap, needed);
        hole = all->lists[list];
        if (all->top != NULL && all->top->tag < hole->tag && all->top->tag > needed)
            return take_from_top(heap, needed); /* it is the better fit */
    }

    struct chunk *next = hole->next;

    all->lists[list] = next;
    if (next != NULL)
        next->link = &all->lists[list];
    else
        mark_empty(all, list);
    hole->tag = keep(heap, hole, size_of(hole), needed);
    return &hole->next;
}

/* Makes a hole of the last chunk of a span, and returns it. */
struct chunk *range_lists_end_span(struct range_lists *all, struct chunk *hole,
                                   uint32 size);

/* Returns the hole that the block has become part of, if that ends a span, or NULL. */
VEXIN_INLINE struct chunk *range_lists_release(struct heap *heap, void *block)
{
    struct range_lists *all = control_of(heap);
    struct chunk *chunk = chunk_before(block, BLOCK_OFFSET);
    uint32 size = size_of(chunk);
    struct chunk *above = chunk_past(chunk, size);

    if (chunk->tag & BELOW_FREE) {
        size += chunk->size_below;
        chunk = chunk_before(chunk, chunk->size_below);
        unlist(all, chunk);
        heap->counts.merges++;
    }
    if (above->tag & IS_FREE) {
        size += size_of(above);
        heap->counts.merges++;
        if (above == all->top) {
            make_top(all, chunk, size);
            return chunk;
        }
        unlist(all, above);
        above = chunk_past(chunk, size);
    } else {
        above->tag |= BELOW_FREE;
    }
    if (__builtin_expect(above->tag == BELOW_FREE, FALSE)) /* a fence */
        return range_lists_end_span(all, chunk, size);
    make_hole(all, chunk, size);
    return NULL;
}

/* Takes such a hole out of the heap. Returns the memory that is spare, and its size. */
void *range_lists_cut_off(struct heap *heap, struct chunk *hole, uint32 *size);

/* Changes a block's size in place, or returns FALSE. */
bool8 range_lists_resize(struct heap *heap, void *block, uint32 size);

/* How many bytes a block can hold. */
uint32 range_lists_room(const void *block);
