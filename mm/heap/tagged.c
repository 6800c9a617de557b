/*
 * Tagged chunks: every chunk, free or used, has a header and is on one doubly linked
 * list in address order. Freeing needs no size and no search. Allocating, by best fit,
 * must step over the used chunks too.
 */
#include "mm/heap/scheme.h"

struct chunk {
    uint32 size; /* this header included */
    uint32 used;
    uint32 next, previous;
};

#define SMALLEST_CHUNK (sizeof(struct chunk) + HEAP_ALIGNMENT)

VEXIN_INLINE struct chunk *chunk_at(struct heap *heap, uint32 offset)
{
    return address_of(heap, offset);
}

static uint32 first_chunk(struct heap *heap)
{
    return heap->size >= SMALLEST_CHUNK ? 0 : NOWHERE;
}

static void link_before(struct heap *heap, struct chunk *chunk, uint32 next)
{
    chunk->next = next;
    if (next != NOWHERE)
        chunk_at(heap, next)->previous = offset_of(heap, chunk);
}

/* Makes the top size bytes of a chunk into a used chunk of their own. */
static struct chunk *split(struct heap *heap, struct chunk *low, uint32 size)
{
    low->size -= size;

    struct chunk *high = (struct chunk *)((char *)low + low->size);

    high->size = size;
    high->used = TRUE;
    link_before(heap, high, low->next);
    link_before(heap, low, offset_of(heap, high));
    heap->counts.splits++;
    return high;
}

static void swallow_next(struct heap *heap, struct chunk *low)
{
    struct chunk *high = chunk_at(heap, low->next);

    low->size += high->size;
    link_before(heap, low, high->next);
    heap->counts.merges++;
}

static bool8 is_free(struct heap *heap, uint32 offset)
{
    return offset != NOWHERE && !chunk_at(heap, offset)->used;
}

static void *allocate(struct heap *heap, uint32 size)
{
    struct chunk *best = NULL;
    uint32 searches = 0;

    size += sizeof(struct chunk);
    for (uint32 at = first_chunk(heap); at != NOWHERE; at = chunk_at(heap, at)->next) {
        struct chunk *chunk = chunk_at(heap, at);

        searches++;
        if (chunk->used || chunk->size < size || (best && chunk->size >= best->size))
            continue;
        best = chunk;
        if (best->size == size)
            break;
    }
    heap->counts.searches += searches;
    if (best == NULL)
        return NULL;
    if (best->size - size >= SMALLEST_CHUNK)
        return split(heap, best, size) + 1;
    best->used = TRUE;
    return best + 1;
}

static void release(struct heap *heap, void *block, uint32 size)
{
    struct chunk *chunk = (struct chunk *)block - 1;

    (void)size;
    chunk->used = FALSE;
    if (is_free(heap, chunk->next))
        swallow_next(heap, chunk);
    if (is_free(heap, chunk->previous))
        swallow_next(heap, chunk_at(heap, chunk->previous));
}

static bool8 resize(struct heap *heap, void *block, uint32 size, uint32 new_size)
{
    struct chunk *chunk = (struct chunk *)block - 1;

    (void)size;
    new_size += sizeof(struct chunk);
    if (chunk->size < new_size) {
        if (!is_free(heap, chunk->next) ||
            chunk->size + chunk_at(heap, chunk->next)->size < new_size)
            return FALSE;
        swallow_next(heap, chunk);
    }
    if (chunk->size - new_size >= SMALLEST_CHUNK)
        release(heap, split(heap, chunk, chunk->size - new_size) + 1, 0);
    return TRUE;
}

static void start(struct heap *heap)
{
    if (first_chunk(heap) != NOWHERE)
        *chunk_at(heap, 0) = (struct chunk){heap->size, FALSE, NOWHERE, NOWHERE};
}

static void walk(struct heap *heap, struct heap_walk *walk)
{
    for (uint32 at = first_chunk(heap); at != NOWHERE; at = chunk_at(heap, at)->next)
        heap_visit(walk, chunk_at(heap, at), chunk_at(heap, at)->size,
                   is_free(heap, at) ? HEAP_FREE : HEAP_USED);
}

static const char *check(struct heap *heap)
{
    uint32 previous = NOWHERE;

    for (uint32 at = first_chunk(heap); at != NOWHERE; at = chunk_at(heap, at)->next) {
        struct chunk *chunk = chunk_at(heap, at);

        if (!is_inside(heap, at, SMALLEST_CHUNK) || chunk->size < SMALLEST_CHUNK ||
            !is_inside(heap, at, chunk->size) || chunk->previous != previous ||
            chunk->next != (at + chunk->size < heap->size ? at + chunk->size : NOWHERE))
            return "a chunk's header is damaged";
        if (is_free(heap, at) && is_free(heap, previous))
            return "two free chunks touch";
        previous = at;
    }
    return NULL;
}

const struct heap_scheme scheme_tagged = {
    .start = start,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .walk = walk,
    .check = check,
    .compacts = TRUE,
};
