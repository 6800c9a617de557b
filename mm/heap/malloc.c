/* malloc, for the kernel and for user programs. malloc_supply.h has what differs. */
#include <stdlib.h>

#include "config/heap.h"
#include "mm/heap/malloc_supply.h"
#include "mm/heap/range_lists.h"

#define PASTE(a, b)   a##b
#define SCHEME_OF(id) PASTE(scheme_, id)
#define CHOSEN        (&SCHEME_OF(MALLOC_SCHEME))

#define GROWS  (CHOSEN == &scheme_range_lists)
#define DIRECT (GROWS && !MALLOC_CACHE)

/* The heap grows by at least this fraction of itself, so a large one grows seldom. */
#define GROWTH_DIVISOR 128

/* free is told no size. Unless the scheme keeps one, it goes in front of the block. */
struct prefix {
    _Alignas(HEAP_ALIGNMENT) uint32 size;
};

struct heap malloc_heap; /* until its first use, all zeros: a heap with no room */
static struct heap_cache cache;
static uint32 drawn; /* from the supply */

/* ---- Memory from the supply, and back. The lock must be held. ---- */

static void start_heap(void *region, uint32 size)
{
    heap_start(&malloc_heap, CHOSEN, region, size);
    if (MALLOC_CACHE)
        heap_add_cache(&malloc_heap, &cache);
}

/* A scheme that cannot grow gets one region, halved until it can be supplied. */
static bool8 draw_region(void)
{
    for (uint32 size = MALLOC_REGION; drawn == 0 && size >= HEAP_GROW_EXTRA;
         size /= 2) {
        char *region = supply_take(HEAP_ROUND(size));

        if (region != NULL) {
            drawn = HEAP_ROUND(size);
            start_heap(region, drawn);
            return TRUE;
        }
    }
    return FALSE;
}

/* The hole, which may be NULL, must lie at the end of a span. */
static __attribute__((noinline)) void give_back(struct chunk *hole)
{
    if (hole == NULL || !supply_accepts(chunk_past(hole, size_of(hole) + FENCE_SIZE)))
        return;

    uint32 size;
    void *memory = range_lists_cut_off(&malloc_heap, hole, &size);

    supply_return(memory, size);
    drawn -= size;
}

/* For a heap that is not used directly, and has no blocks left. */
static void give_all_back(void)
{
    if (GROWS) {
        uint32 size;
        char *memory;

        while ((memory = heap_shrink(&malloc_heap, 0, &size)) != NULL) {
            if (!supply_accepts(memory + size)) {
                heap_grow(&malloc_heap, memory, size);
                return;
            }
            supply_return(memory, size);
            drawn -= size;
        }
    } else if (supply_accepts(malloc_heap.start + drawn)) {
        supply_return(malloc_heap.start, drawn);
        start_heap(NULL, 0);
        drawn = 0;
    }
}

/* Tries to give the heap room for a request that has just failed. */
static bool8 draw_more(uint32 request)
{
    if (!GROWS)
        return draw_region();
    if (malloc_heap.scheme == NULL)
        start_heap(NULL, 0);

    struct range_lists *all = control_of(&malloc_heap);
    uint32 least = HEAP_ROUND(request + HEAP_GROW_EXTRA);
    uint32 size = HEAP_ROUND(MALLOC_STEP + drawn / GROWTH_DIVISOR);

    size = size > least ? size : least;

    char *memory = supply_take(size);

    /* A top that cannot grow is of more use to the supply, which may be short. */
    if (memory == NULL || (uintptr)memory != (uintptr)all->top_fence + FENCE_SIZE)
        give_back(all->top);
    if (memory == NULL) {
        size = least;
        memory = supply_take(size);
    }
    if (memory == NULL)
        return FALSE;
    heap_grow(&malloc_heap, memory, size);
    drawn += size;
    return TRUE;
}

/* ---- The scheme. The lock must be held. ---- */

VEXIN_INLINE void *take_if_room(uint32 size)
{
    if (DIRECT)
        return range_lists_allocate(&malloc_heap, size);
    if (malloc_heap.scheme == NULL)
        return NULL;

    struct prefix *prefix = heap_allocate(&malloc_heap, sizeof *prefix + size);

    if (prefix == NULL)
        return NULL;
    prefix->size = size;
    return prefix + 1;
}

static __attribute__((noinline)) void *take_after_drawing(uint32 size)
{
    return draw_more(sizeof(struct prefix) + size) ? take_if_room(size) : NULL;
}

VEXIN_INLINE void *take(uint32 size)
{
    void *block = take_if_room(size);

    return block != NULL ? block : take_after_drawing(size);
}

VEXIN_INLINE uint32 room_in(const void *block)
{
    return DIRECT ? range_lists_room(block) : ((const struct prefix *)block - 1)->size;
}

/* The top is kept for the next request, unless it is large. Other spans keep no end. */
VEXIN_INLINE void give(void *block)
{
    if (!DIRECT) {
        heap_free(&malloc_heap, (struct prefix *)block - 1,
                  sizeof(struct prefix) + room_in(block));
        if (malloc_heap.live == 0 && drawn > MALLOC_SLACK)
            give_all_back();
        return;
    }

    struct chunk *end = range_lists_release(&malloc_heap, block);

    if (end != NULL && (end != control_of(&malloc_heap)->top ||
                        size_of(end) + SPAN_OVERHEAD > MALLOC_SLACK))
        give_back(end);
}

/* ---- The calls. ---- */

#define LARGEST_REQUEST (HEAP_LIMIT / 2)

void *malloc(size_t size)
{
    if (size > LARGEST_REQUEST)
        return NULL;

    intmask mask = malloc_lock();
    void *block = take(size);

    malloc_unlock(mask);
    return block;
}

void free(void *block)
{
    if (block == NULL)
        return;

    intmask mask = malloc_lock();

    give(block);
    malloc_unlock(mask);
}

void *calloc(size_t count, size_t size)
{
    void *block = (uint64)count * size <= LARGEST_REQUEST ? malloc(count * size) : NULL;

    return block != NULL ? memset(block, 0, count * size) : NULL;
}

/* Returns the block if it can have the size where it is, else a new one, or NULL. */
static void *find_room(void *block, uint32 size)
{
    if (size > LARGEST_REQUEST)
        return NULL;
    if (DIRECT ? range_lists_resize(&malloc_heap, block, size) : size <= room_in(block))
        return block;
    return take(size);
}

void *realloc(void *block, size_t size)
{
    if (block == NULL)
        return malloc(size);
    if (size == 0) {
        free(block);
        return NULL;
    }
    intmask mask = malloc_lock();
    uint32 room = room_in(block);
    void *moved = find_room(block, size);

    if (moved != NULL && moved != block) {
        malloc_unlock(mask); /* both blocks are the caller's alone, and may be large */
        memcpy(moved, block, room);
        mask = malloc_lock();
        give(block);
    }
    malloc_unlock(mask);
    return moved;
}
