/* malloc: one heap for all processes, with a lock and memory from getmem. */
#include <stdlib.h>
#include <xinu.h>

#include "config/heap.h"
#include "mm/heap/range_lists.h"

#define PASTE(a, b)   a##b
#define SCHEME_OF(id) PASTE(scheme_, id)
#define CHOSEN        (&SCHEME_OF(MALLOC_SCHEME))

#define GROWS  (CHOSEN == &scheme_range_lists)
#define DIRECT (GROWS && !MALLOC_CACHE)

/*
 * The heap grows by at least this fraction of itself, so that a large one grows seldom.
 */
#define GROWTH_DIVISOR 128

/* free is told no size. Unless the scheme keeps one, it goes in front of the block. */
struct prefix {
    _Alignas(HEAP_ALIGNMENT) uint32 size;
};

struct heap malloc_heap; /* until its first use, all zeros: a heap with no room */
static struct heap_cache cache;
static uint32 drawn; /* from getmem */

/* ---- Memory from getmem, and back. Interrupts must be disabled. ---- */

static void start_heap(void *region, uint32 size)
{
    heap_start(&malloc_heap, CHOSEN, region, size);
    if (MALLOC_CACHE)
        heap_add_cache(&malloc_heap, &cache);
}

/* A scheme that cannot grow gets one region, halved until getmem can supply it. */
static bool8 draw_region(void)
{
    for (uint32 size = MALLOC_REGION; drawn == 0 && size > 0; size /= 2) {
        char *region = getmem(size);

        if (region != (char *)SYSERR) {
            start_heap(region, size);
            drawn = size;
            return TRUE;
        }
    }
    return FALSE;
}

/* Tries to give the heap room for a request that has just failed. */
static __attribute__((noinline)) bool8 draw_more(uint32 request)
{
    if (!GROWS)
        return draw_region();
    if (malloc_heap.scheme == NULL)
        start_heap(NULL, 0);

    uint32 least = roundmb(request + HEAP_GROW_EXTRA);
    uint32 size = roundmb(MALLOC_STEP + drawn / GROWTH_DIVISOR);
    char *memory = size > least ? getmem(size) : (char *)SYSERR;

    if (memory == (char *)SYSERR) {
        size = least;
        memory = getmem(size);
    }
    if (memory == (char *)SYSERR)
        return FALSE;
    heap_grow(&malloc_heap, memory, size);
    drawn += size;
    return TRUE;
}

/* Returns whether there were that many free bytes at the end of the heap's memory. */
static __attribute__((noinline)) bool8 give_back(uint32 least)
{
    uint32 size;
    void *memory = drawn > 0 ? heap_shrink(&malloc_heap, least, &size) : NULL;

    if (memory == NULL)
        return FALSE;
    freemem(memory, size);
    drawn -= size;
    return TRUE;
}

/* ---- The scheme. Interrupts must be disabled. ---- */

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

/* When getmem is short, what we give back may join what it has, and so be enough. */
static __attribute__((noinline)) void *take_after_drawing(uint32 size)
{
    while (!draw_more(sizeof(struct prefix) + size)) {
        if (!give_back(0))
            return NULL;
    }
    return take_if_room(size);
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

VEXIN_INLINE void give(void *block)
{
    if (!DIRECT)
        heap_free(&malloc_heap, (struct prefix *)block - 1,
                  sizeof(struct prefix) + room_in(block));
    else if (range_lists_release(&malloc_heap, block) >= MALLOC_SLACK)
        give_back(MALLOC_SLACK);
}

/* ---- The calls. ---- */

#define LARGEST_REQUEST (HEAP_LIMIT / 2)

void *malloc(size_t size)
{
    if (size > LARGEST_REQUEST)
        return NULL;

    intmask mask = disable();
    void *block = take(size);

    restore(mask);
    return block;
}

void free(void *block)
{
    if (block == NULL)
        return;

    intmask mask = disable();

    give(block);
    restore(mask);
}

void *calloc(size_t count, size_t size)
{
    void *block = (uint64)count * size <= LARGEST_REQUEST ? malloc(count * size) : NULL;

    return block != NULL ? memset(block, 0, count * size) : NULL;
}

/* Returns the block, if it can have the size where it is, or else a new one, or NULL.
 */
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
    intmask mask = disable();
    uint32 room = room_in(block);
    void *moved = find_room(block, size);

    if (moved != NULL && moved != block) {
        restore(mask); /* both blocks are the caller's alone, and may be large */
        memcpy(moved, block, room);
        mask = disable();
        give(block);
    }
    restore(mask);
    return moved;
}
