/*
 * Lists by size, with no headers. A map at the end of the region has a bit for each 8
 * bytes, set at the two edges of every hole, so a freed block finds its neighbours at
 * once. A hole has its size in its first and last words. One of 8 bytes has no room for
 * links, and so is on no list: it waits for a neighbour to be freed.
 */
#include "mm/heap/scheme.h"

#define GRAIN      8
#define SMALL_BINS 32 /* one for each size; then four for each doubling */
#define BINS       128

struct gap {
    uint32 length;
    uint32 after, before; /* in its bin */
};

struct control {
    byte *edges;
    uint32 usable; /* the bytes below the map */
    uint32 filled[BINS / 32];
    uint32 bins[BINS];
};

HEAP_CONTROL(struct control);

VEXIN_INLINE struct gap *gap_at(struct heap *heap, uint32 at)
{
    return address_of(heap, at);
}

VEXIN_INLINE uint32 *word_below(struct heap *heap, uint32 at)
{
    return (uint32 *)address_of(heap, at) - 1;
}

VEXIN_INLINE bool8 is_edge(struct control *own, uint32 at)
{
    return own->edges[at / GRAIN / 8] >> (at / GRAIN % 8) & 1;
}

VEXIN_INLINE void set_edge(struct control *own, uint32 at)
{
    own->edges[at / GRAIN / 8] |= 1 << (at / GRAIN % 8);
}

VEXIN_INLINE void clear_edge(struct control *own, uint32 at)
{
    own->edges[at / GRAIN / 8] &= ~(1 << (at / GRAIN % 8));
}

VEXIN_INLINE uint32 bin_of(uint32 length)
{
    if (length < SMALL_BINS * GRAIN)
        return length / GRAIN;

    uint32 shift = 29 - __builtin_clz(length);

    return 4 + 4 * shift + (length >> shift);
}

VEXIN_INLINE void add_gap(struct heap *heap, uint32 at, uint32 length)
{
    struct control *own = control_of(heap);
    struct gap *gap = gap_at(heap, at);

    gap->length = *word_below(heap, at + length) = length;
    set_edge(own, at);
    set_edge(own, at + length - GRAIN);
    if (length == GRAIN)
        return;

    uint32 bin = bin_of(length);

    gap->before = NOWHERE;
    gap->after = own->bins[bin];
    if (gap->after != NOWHERE)
        gap_at(heap, gap->after)->before = at;
    own->bins[bin] = at;
    own->filled[bin / 32] |= 0x80000000U >> bin % 32;
}

/* Returns its length. */
VEXIN_INLINE uint32 remove_gap(struct heap *heap, uint32 at)
{
    struct control *own = control_of(heap);
    struct gap *gap = gap_at(heap, at);
    uint32 length = gap->length, bin = bin_of(length);

    clear_edge(own, at);
    clear_edge(own, at + length - GRAIN);
    if (length == GRAIN)
        return length;
    if (gap->after != NOWHERE)
        gap_at(heap, gap->after)->before = gap->before;
    if (gap->before != NOWHERE)
        gap_at(heap, gap->before)->after = gap->after;
    else if ((own->bins[bin] = gap->after) == NOWHERE)
        own->filled[bin / 32] &= ~(0x80000000U >> bin % 32);
    return length;
}

static void start(struct heap *heap)
{
    struct control *own = control_of(heap);
    uint32 map_bytes = HEAP_ROUND(heap->size / (8 * GRAIN) + 1);

    for (uint32 bin = 0; bin < BINS; bin++)
        own->bins[bin] = NOWHERE;
    if (heap->size <= map_bytes)
        return;
    own->usable = heap->size - map_bytes;
    own->edges = address_of(heap, own->usable);
    __builtin_memset(own->edges, 0, map_bytes);
    add_gap(heap, 0, own->usable);
}

/* The first hole of the first bin above this one that has any. */
VEXIN_INLINE uint32 gap_above(struct control *own, uint32 bin)
{
    uint32 word = bin / 32, bits = own->filled[word] & 0x7FFFFFFFU >> bin % 32;

    while (bits == 0 && ++word < BINS / 32)
        bits = own->filled[word];
    return bits != 0 ? own->bins[32 * word + __builtin_clz(bits)] : NOWHERE;
}

static void *allocate(struct heap *heap, uint32 size)
{
    struct control *own = control_of(heap);
    uint32 bin = bin_of(size), at = own->bins[bin];

    if (at == NOWHERE || gap_at(heap, at)->length < size)
        at = gap_above(own, bin);
    if (at == NOWHERE)
        return NULL;

    uint32 spare = remove_gap(heap, at) - size;

    if (spare > 0)
        add_gap(heap, at + size, spare);
    return gap_at(heap, at);
}

static void release(struct heap *heap, void *block, uint32 size)
{
    struct control *own = control_of(heap);
    uint32 at = offset_of(heap, block);

    if (is_edge(own, at + size))
        size += remove_gap(heap, at + size);
    if (at > 0 && is_edge(own, at - GRAIN)) {
        at -= *word_below(heap, at);
        size += remove_gap(heap, at);
    }
    add_gap(heap, at, size);
}

static void walk(struct heap *heap, struct heap_walk *walk)
{
    for (uint32 at = 0; at < control_of(heap)->usable; at += GRAIN) {
        if (is_edge(control_of(heap), at)) {
            heap_visit(walk, gap_at(heap, at), gap_at(heap, at)->length, HEAP_FREE);
            at += gap_at(heap, at)->length - GRAIN;
        }
    }
}

const struct heap_scheme scheme_mine = {
    .control_size = sizeof(struct control),
    .start = start,
    .allocate = allocate,
    .release = release,
    .walk = walk,
};
