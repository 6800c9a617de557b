/* Range lists: resizing, growing and checking. The header has the rest. */
#include "mm/heap/range_lists.h"

struct chunk *range_lists_end_span(struct range_lists *all, struct chunk *hole,
                                   uint32 size)
{
    if (chunk_past(hole, size) == all->top_fence)
        make_top(all, hole, size);
    else
        make_hole(all, hole, size);
    return hole;
}

static void remove_hole(struct range_lists *all, const struct chunk *hole)
{
    if (hole == all->top)
        all->top = NULL;
    else
        unlist(all, hole);
}

static void release(struct heap *heap, void *block, uint32 size)
{
    (void)size;
    range_lists_release(heap, block);
}

/* The block swallows the hole above it, and then frees what it does not need. */
bool8 range_lists_resize(struct heap *heap, void *block, uint32 size)
{
    struct chunk *chunk = chunk_before(block, BLOCK_OFFSET);
    uint32 needed = chunk_size_for(size), room = size_of(chunk);
    struct chunk *above = chunk_past(chunk, room);

    if (above->tag & IS_FREE)
        room += size_of(above);
    if (room < needed)
        return FALSE;
    if (above->tag & IS_FREE) {
        remove_hole(control_of(heap), above);
        chunk_past(chunk, room)->tag &= ~BELOW_FREE;
        heap->counts.merges++;
    }
    if (room - needed >= sizeof *chunk) {
        chunk_past(chunk, needed)->tag = room - needed;
        release(heap, &chunk_past(chunk, needed)->next, 0);
        heap->counts.splits++;
        room = needed;
    }
    chunk->tag = room | (chunk->tag & BELOW_FREE);
    return TRUE;
}

uint32 range_lists_room(const void *block)
{
    return size_of(chunk_before(block, BLOCK_OFFSET)) - TAG_SIZE;
}

static void *allocate(struct heap *heap, uint32 size)
{
    return range_lists_allocate(heap, size);
}

static bool8 resize(struct heap *heap, void *block, uint32 size, uint32 new_size)
{
    (void)size;
    return range_lists_resize(heap, block, new_size);
}

/* ---- Taking more memory, and giving it back. ---- */

static struct chunk *first_chunk(const struct span *span)
{
    return chunk_past(span, sizeof *span);
}

static status add_memory(struct heap *heap, void *memory, uint32 size, bool8 as_top)
{
    struct range_lists *all = control_of(heap);
    struct span **link = &all->spans;

    while (*link != NULL && (void *)chunk_past((*link)->fence, FENCE_SIZE) < memory)
        link = &(*link)->next;

    struct span *span = *link;
    bool8 joins = span != NULL && chunk_past(span->fence, FENCE_SIZE) == memory;

    if (size < sizeof(struct chunk) + (joins ? 0 : SPAN_OVERHEAD))
        return SYSERR;
    if (all->top != NULL) /* it becomes an ordinary hole */
        make_hole(all, all->top, size_of(all->top));
    all->top = NULL;
    if (!joins) {
        span = memory;
        *span = (struct span){*link, first_chunk(span)};
        span->fence->tag = 0;
        *link = span;
    }

    /* The old fence swells into a used chunk that reaches the new one, and is freed. */
    struct chunk *added = span->fence;

    span->fence = chunk_past(memory, size - FENCE_SIZE);
    span->fence->tag = 0;
    all->top_fence = as_top ? span->fence : NULL;
    added->tag |= (char *)span->fence - (char *)added;
    release(heap, (char *)added + BLOCK_OFFSET, 0);
    return OK;
}

static status grow(struct heap *heap, void *memory, uint32 size)
{
    return add_memory(heap, memory, size, TRUE);
}

void *range_lists_cut_off(struct heap *heap, struct chunk *hole, uint32 *size)
{
    struct range_lists *all = control_of(heap);
    struct span **link = &all->spans;

    while ((*link)->fence < hole)
        link = &(*link)->next;

    struct span *span = *link;
    bool8 is_whole_span = hole == first_chunk(span);

    if (hole == all->top)
        all->top_fence = is_whole_span ? NULL : hole;
    remove_hole(all, hole);
    *size = size_of(hole);
    if (is_whole_span) {
        *size += SPAN_OVERHEAD;
        *link = span->next;
        return span;
    }
    span->fence = hole;
    span->fence->tag = 0;
    return chunk_past(hole, FENCE_SIZE);
}

static void *shrink(struct heap *heap, uint32 least, uint32 *size)
{
    for (struct span *span = control_of(heap)->spans; span; span = span->next) {
        struct chunk *fence = span->fence;

        if (fence->tag & BELOW_FREE && fence->size_below >= least)
            return range_lists_cut_off(heap, chunk_before(fence, fence->size_below),
                                       size);
    }
    return NULL;
}

static void start(struct heap *heap)
{
    /* A tiny region is refused, and stays unused. */
    add_memory(heap, heap->start, heap->size, FALSE);
}

/* ---- Walking and checking. ---- */

static void walk(struct heap *heap, struct heap_walk *walk)
{
    for (struct span *span = control_of(heap)->spans; span; span = span->next) {
        walk->reached = (char *)span;
        for (struct chunk *chunk = first_chunk(span); chunk != span->fence;
             chunk = chunk_past(chunk, size_of(chunk)))
            heap_visit(walk, chunk, size_of(chunk),
                       chunk->tag & IS_FREE ? HEAP_FREE : HEAP_USED);
        heap_visit(walk, span->fence, FENCE_SIZE, HEAP_USED);
    }
}

static const char *check_span(const struct span *span, uint32 *holes)
{
    for (struct chunk *chunk = first_chunk(span); chunk != span->fence;) {
        uint32 size = size_of(chunk);

        if (size < sizeof *chunk || size % HEAP_ALIGNMENT != 0 ||
            size > (uintptr)span->fence - (uintptr)chunk)
            return "a chunk's tag is damaged";

        struct chunk *above = chunk_past(chunk, size);

        if (!(chunk->tag & IS_FREE) != !(above->tag & BELOW_FREE))
            return "a chunk is wrong about its neighbour";
        if (chunk->tag & IS_FREE) {
            if (above->size_below != size || above->tag & IS_FREE)
                return "a hole's last word is damaged, or it touches another hole";
            ++*holes;
        }
        chunk = above;
    }
    return NULL;
}

static bool8 is_in_a_span(const struct range_lists *all, const struct chunk *chunk)
{
    const struct span *span = all->spans;

    while (span != NULL && span->fence <= chunk)
        span = span->next;
    return span && chunk >= first_chunk(span) && (uintptr)chunk % HEAP_ALIGNMENT == 0;
}

static const char *check(struct heap *heap)
{
    struct range_lists *all = control_of(heap);
    uint32 holes = 0;

    for (struct span *span = all->spans; span != NULL; span = span->next) {
        const char *defect = check_span(span, &holes);

        if (defect != NULL)
            return defect;
    }
    if (all->top != NULL) {
        if (!is_in_a_span(all, all->top) || !(all->top->tag & IS_FREE) ||
            chunk_past(all->top, size_of(all->top)) != all->top_fence)
            return "the top is damaged";
        holes--;
    }
    for (uint32 list = 0; list < LISTS; list++) {
        if (!all->lists[list] != !(all->in_use[list / 32] & BIT(list % 32)) ||
            !all->in_use[list / 32] != !(all->words_in_use & BIT(list / 32)))
            return "a bitmap is wrong about a list";
        for (struct chunk **link = &all->lists[list]; *link; link = &(*link)->next) {
            if (!is_in_a_span(all, *link) || (*link)->link != link ||
                !((*link)->tag & IS_FREE) || list_for(size_of(*link)) != list)
                return "a list of holes is damaged";
            holes--;
        }
    }
    return holes == 0 ? NULL : "a hole is on no list";
}

const struct heap_scheme scheme_range_lists = {
    .control_size = sizeof(struct range_lists),
    .start = start,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .walk = walk,
    .check = check,
    .compacts = TRUE,
    .grow = grow,
    .shrink = shrink,
};
