/*
 * Heaps: the allocation schemes of the textbooks, behind one interface. A heap manages
 * a region that its caller provides, and keeps its control data in struct heap, outside
 * that region. Nothing here locks, or uses any other part of the kernel.
 * docs/heap.md explains the schemes.
 */
#pragma once

#include <kernel.h>

#define HEAP_ALIGNMENT     8
#define HEAP_LIMIT         0x40000000U /* no region and no request is larger */
#define HEAP_CONTROL_WORDS 512
#define HEAP_CACHE_SIZES   128
#define HEAP_CACHE_DEPTH   4 /* blocks of one size */
#define HEAP_FIXED_GROUPS  32

struct heap_scheme;

#define SCHEME(id, name, rule) extern const struct heap_scheme scheme_##id;
#include "mm/heap/schemes.def"
#undef SCHEME

struct heap_counts {
    uint32 searches; /* blocks or lists that were looked at to place a request */
    uint32 splits;
    uint32 merges;
};

/* Recently freed blocks, held back for the next request of the same size. */
struct heap_cache {
    struct heap_shelf {
        uint32 size, count;
        void *newest; /* each block points to the one freed before it */
    } shelves[HEAP_CACHE_SIZES];
};

struct heap {
    const struct heap_scheme *scheme;
    struct heap_cache *cache; /* or NULL */
    char *start;              /* the region, trimmed to HEAP_ALIGNMENT at both ends */
    uint32 size;
    uint32 live; /* bytes asked for and not yet freed */
    struct heap_counts counts;
    uintptr control[HEAP_CONTROL_WORDS]; /* the scheme's own */
};

/* Makes an empty heap over a region, which may have any size, even 0. */
void heap_start(struct heap *heap, const struct heap_scheme *scheme, void *region,
                uint32 size);

/* Turns a new heap of scheme NAME into NAME+cache. */
void heap_add_cache(struct heap *heap, struct heap_cache *cache);

/*
 * Lays out a new heap of scheme_fixed as groups of equal partitions, in address order.
 * Returns SYSERR, and changes nothing, if they do not fit or a size is 0.
 */
struct heap_partitions {
    uint32 count, size;
};
status heap_partition(struct heap *heap, const struct heap_partitions *groups,
                      uint32 group_count);

/* Returns an aligned block, or NULL if there is no room. Like getmem, refuses 0. */
void *heap_allocate(struct heap *heap, uint32 size);

/*
 * size is what was asked for: most schemes keep no header. A block of NULL is ignored.
 */
void heap_free(struct heap *heap, void *block, uint32 size);

/*
 * Changes a block's size, in place if the scheme can, and otherwise by a copy. If there
 * is no room it returns NULL and the block stays. A new size of 0 frees the block.
 */
void *heap_reallocate(struct heap *heap, void *block, uint32 size, uint32 new_size);

/*
 * Only scheme_range_lists can change its memory; the others answer SYSERR and NULL.
 *
 * heap_grow adds aligned memory from anywhere, and joins it to memory that ends where
 * it starts. With HEAP_GROW_EXTRA bytes more than a request, that request will succeed.
 * heap_shrink takes at least `least` free bytes off the end of some memory, and returns
 * their start and *size.
 */
#define HEAP_GROW_EXTRA 64
status heap_grow(struct heap *heap, void *memory, uint32 size);
void *heap_shrink(struct heap *heap, uint32 least, uint32 *size);

/*
 * Visits used and free blocks in address order, headers included, so that they cover
 * the region. Used neighbours that have no headers come as one. Then it visits the kept
 * blocks: those freed but held back from merging. Each lies within a used one.
 */
enum heap_state {
    HEAP_USED,
    HEAP_FREE,
    HEAP_KEPT
};
typedef void heap_visitor(void *context, char *start, uint32 size,
                          enum heap_state state);
void heap_walk(struct heap *heap, heap_visitor *visit, void *context);

/* Describes the first thing that is wrong with the heap, or returns NULL. */
const char *heap_check(struct heap *heap);

/* The state of memory now, in bytes. Kept blocks count as holes. */
struct heap_usage {
    uint32 free;
    uint32 holes; /* how many */
    uint32 largest_hole;
    uint32 internal; /* neither free nor asked for: rounding and headers */
    uint32 external; /* free, but outside the largest hole */
    uint32 control;  /* outside the region */
};
struct heap_usage heap_usage(struct heap *heap);
