/* What is the same for every scheme: odd sizes, the cache, copying, and measuring. */
#include "mm/heap/scheme.h"

void heap_start(struct heap *heap, const struct heap_scheme *scheme, void *region,
                uint32 size)
{
    uint32 skipped = -(uintptr)region % HEAP_ALIGNMENT;

    __builtin_memset(heap, 0, sizeof *heap);
    heap->scheme = scheme;
    heap->start = region;
    if (size > HEAP_LIMIT)
        size = HEAP_LIMIT;
    if (size > skipped) {
        heap->start += skipped;
        heap->size = (size - skipped) / HEAP_ALIGNMENT * HEAP_ALIGNMENT;
    }
    scheme->start(heap);
}

/* ---- The cache. Sizes that hash alike take turns on one shelf. ---- */

void heap_add_cache(struct heap *heap, struct heap_cache *cache)
{
    __builtin_memset(cache, 0, sizeof *cache);
    heap->cache = cache;
}

static struct heap_shelf *shelf_for(struct heap *heap, uint32 size)
{
    uint32 units = size / HEAP_ALIGNMENT - 1;

    units ^= units / HEAP_CACHE_SIZES ^ units / (HEAP_CACHE_SIZES * HEAP_CACHE_SIZES);
    return &heap->cache->shelves[units % HEAP_CACHE_SIZES];
}

static void *shelf_take(struct heap_shelf *shelf)
{
    void **block = shelf->newest;

    shelf->newest = *block;
    shelf->count--;
    return block;
}

static void shelf_empty(struct heap *heap, struct heap_shelf *shelf)
{
    while (shelf->count > 0)
        heap->scheme->release(heap, shelf_take(shelf), shelf->size);
}

/* Returns whether there was anything in it. */
static bool8 cache_empty(struct heap *heap)
{
    uint32 blocks = 0;

    for (int32 i = 0; heap->cache != NULL && i < HEAP_CACHE_SIZES; i++) {
        blocks += heap->cache->shelves[i].count;
        shelf_empty(heap, &heap->cache->shelves[i]);
    }
    return blocks > 0;
}

static void *cache_allocate(struct heap *heap, uint32 size)
{
    struct heap_shelf *shelf = shelf_for(heap, size);

    heap->counts.searches++;
    if (shelf->size == size && shelf->count > 0)
        return shelf_take(shelf);

    void *block = heap->scheme->allocate(heap, size);

    if (block == NULL && cache_empty(heap))
        block = heap->scheme->allocate(heap, size);
    return block;
}

static void cache_release(struct heap *heap, void *block, uint32 size)
{
    struct heap_shelf *shelf = shelf_for(heap, size);

    if (shelf->size != size) {
        shelf_empty(heap, shelf);
        shelf->size = size;
    }
    if (shelf->count == HEAP_CACHE_DEPTH) {
        heap->scheme->release(heap, block, size);
        return;
    }
    *(void **)block = shelf->newest;
    shelf->newest = block;
    shelf->count++;
}

/* ---- Allocating and freeing. ---- */

void *heap_allocate(struct heap *heap, uint32 size)
{
    if (size == 0 || size > HEAP_LIMIT)
        return NULL;

    void *block = heap->cache != NULL ? cache_allocate(heap, HEAP_ROUND(size))
                                      : heap->scheme->allocate(heap, HEAP_ROUND(size));

    if (block != NULL)
        heap->live += size;
    return block;
}

void heap_free(struct heap *heap, void *block, uint32 size)
{
    if (block == NULL)
        return;
    heap->live -= size;
    if (heap->cache != NULL)
        cache_release(heap, block, HEAP_ROUND(size));
    else
        heap->scheme->release(heap, block, HEAP_ROUND(size));
}

static bool8 resize_in_place(struct heap *heap, void *block, uint32 from, uint32 to)
{
    return from == to || (heap->scheme->resize != NULL &&
                          heap->scheme->resize(heap, block, from, to));
}

void *heap_reallocate(struct heap *heap, void *block, uint32 size, uint32 new_size)
{
    if (block == NULL || new_size > HEAP_LIMIT)
        return heap_allocate(heap, new_size);
    if (new_size == 0) {
        heap_free(heap, block, size);
        return NULL;
    }
    if (resize_in_place(heap, block, HEAP_ROUND(size), HEAP_ROUND(new_size))) {
        heap->live += new_size - size;
        return block;
    }

    void *moved = heap_allocate(heap, new_size);

    if (moved != NULL) {
        __builtin_memcpy(moved, block, size < new_size ? size : new_size);
        heap_free(heap, block, size);
    } else if (resize_in_place(heap, block, HEAP_ROUND(size), HEAP_ROUND(new_size))) {
        /* The failure emptied the cache, and that made room beside the block. */
        heap->live += new_size - size;
        return block;
    }
    return moved;
}

status heap_grow(struct heap *heap, void *memory, uint32 size)
{
    if (heap->scheme->grow == NULL || size > HEAP_LIMIT ||
        ((uintptr)memory | size) % HEAP_ALIGNMENT != 0)
        return SYSERR;
    return heap->scheme->grow(heap, memory, size);
}

void *heap_shrink(struct heap *heap, uint32 least, uint32 *size)
{
    if (heap->scheme->shrink == NULL)
        return NULL;
    cache_empty(heap);
    return heap->scheme->shrink(heap, least, size);
}

/* ---- Walking, checking and measuring. ---- */

void heap_visit(struct heap_walk *walk, void *start, uint32 size, enum heap_state state)
{
    if (state != HEAP_KEPT) {
        if ((char *)start > walk->reached)
            walk->visit(walk->context, walk->reached, (char *)start - walk->reached,
                        HEAP_USED);
        walk->reached = (char *)start + size;
    }
    if (size > 0)
        walk->visit(walk->context, start, size, state);
}

void heap_walk(struct heap *heap, heap_visitor *visit, void *context)
{
    struct heap_walk walk = {visit, context, heap->start};

    heap->scheme->walk(heap, &walk);
    if (heap->scheme->grow == NULL)
        heap_visit(&walk, address_of(heap, heap->size), 0, HEAP_USED);
    for (int32 i = 0; heap->cache != NULL && i < HEAP_CACHE_SIZES; i++) {
        struct heap_shelf shelf = heap->cache->shelves[i];

        while (shelf.count > 0)
            heap_visit(&walk, shelf_take(&shelf), shelf.size, HEAP_KEPT);
    }
}

void chain_visit(struct heap *heap, struct heap_walk *walk, uint32 first, uint32 size,
                 enum heap_state state)
{
    for (uint32 at = first; at != NOWHERE; at = *chain_next(heap, at))
        heap_visit(walk, address_of(heap, at), size, state);
}

int32 chain_length(const struct heap *heap, uint32 first, uint32 size)
{
    int32 length = 0;

    for (uint32 at = first; at != NOWHERE; at = *chain_next(heap, at), length++) {
        if (!is_inside(heap, at, size) || *chain_next(heap, at) < at + size)
            return SYSERR;
    }
    return length;
}

/* Until the walk is over, `internal` holds the live bytes too. */
static void add_up(void *context, char *start, uint32 size, enum heap_state state)
{
    struct heap_usage *usage = context;

    (void)start;
    if (state == HEAP_USED) {
        usage->internal += size;
        return;
    }
    if (state == HEAP_KEPT)
        usage->internal -= size;
    usage->free += size;
    usage->holes++;
    if (size > usage->largest_hole)
        usage->largest_hole = size;
}

struct heap_usage heap_usage(struct heap *heap)
{
    struct heap_usage usage = {.control = heap->scheme->control_size};

    heap_walk(heap, add_up, &usage);
    usage.internal -= heap->live;
    usage.external = usage.free - usage.largest_hole;
    if (heap->cache != NULL)
        usage.control += sizeof *heap->cache;
    return usage;
}

const char *heap_check(struct heap *heap)
{
    const char *defect = heap->scheme->check ? heap->scheme->check(heap) : NULL;

    if (defect == NULL && (int32)heap_usage(heap).internal < 0)
        return "more is free than can be: was a block freed twice?";
    return defect;
}
