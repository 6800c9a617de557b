/*
 * Range lists: the tuned scheme. Holes are sorted into lists by size, and two levels of
 * bitmap say which lists have any, so a nearly best fit is found with no loop at all.
 * Boundary tags lead to both neighbours of a block, so freeing has no loop either.
 *
 *     used:   | tag | the caller's bytes ...                   |
 *     free:   | tag | next | link | ...                 | size |
 */
#include "mm/heap/range_lists.h"

#include "mm/heap/scheme.h"

/* Below 1K each size has a list. Above, each doubling is divided among 16 lists. */
#define EXACT_BITS  10
#define RANGE_BITS  4
#define EXACT_LISTS ((1 << EXACT_BITS) / HEAP_ALIGNMENT)
#define LISTS       (EXACT_LISTS + ((32 - EXACT_BITS) << RANGE_BITS))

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

#define FENCE_SIZE BLOCK_OFFSET

struct range_lists {
    uint32 words_in_use;       /* bit w: in_use[w] is not 0 */
    uint32 in_use[LISTS / 32]; /* bit n: list n is not empty */
    struct chunk *lists[LISTS];
    struct span *spans; /* in address order */
};

HEAP_CONTROL(struct range_lists);
_Static_assert(sizeof(struct span) + sizeof(struct chunk) + FENCE_SIZE <=
                   HEAP_GROW_EXTRA,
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
    if (size < 1 << EXACT_BITS)
        return size / HEAP_ALIGNMENT;

    uint32 top_bit = 31 - __builtin_clz(size);
    uint32 range = (size >> (top_bit - RANGE_BITS)) - (1 << RANGE_BITS);

    return EXACT_LISTS + ((top_bit - EXACT_BITS) << RANGE_BITS) + range;
}

/* Bits are numbered from the top, since counting leading zeros is one instruction. */
#define BIT(n)        (0x80000000U >> (n))
#define BITS_AFTER(n) (0x7FFFFFFFU >> (n))

/* The first hole on the first list after this one that has any, or NULL. */
VEXIN_INLINE struct chunk *hole_after(const struct range_lists *all, uint32 list)
{
    uint32 word = list / 32, bits = all->in_use[word] & BITS_AFTER(list % 32);

    if (bits == 0) {
        uint32 words = all->words_in_use & BITS_AFTER(word);

        if (words == 0)
            return NULL;
        word = __builtin_clz(words);
        bits = all->in_use[word];
    }
    return all->lists[word * 32 + __builtin_clz(bits)];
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
    else if (list < LISTS && (all->in_use[list / 32] ^= BIT(list % 32)) == 0)
        all->words_in_use ^= BIT(list / 32);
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

void *range_lists_allocate(struct heap *heap, uint32 size)
{
    struct range_lists *all = control_of(heap);
    uint32 needed = chunk_size_for(size), list = list_for(needed);
    struct chunk *hole = all->lists[list];

    /* Some holes in a request's own range are too small, so only the first is tried. */
    heap->counts.searches++;
    if (hole == NULL || hole->tag < needed) {
        hole = hole_after(all, list);
        if (hole == NULL)
            return NULL;
    }
    unlist(all, hole);
    hole->tag = keep(heap, hole, size_of(hole), needed);
    return &hole->next;
}

uint32 range_lists_release(struct heap *heap, void *block)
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
        unlist(all, above);
        heap->counts.merges++;
    } else {
        above->tag |= BELOW_FREE;
    }
    make_hole(all, chunk, size);
    return size;
}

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
        unlist(control_of(heap), above);
        heap->counts.merges++;
    } else {
        above->tag |= BELOW_FREE; /* as keep expects; it may take this back */
    }
    chunk->tag = keep(heap, chunk, room, needed) | (chunk->tag & BELOW_FREE);
    return TRUE;
}

uint32 range_lists_room(const void *block)
{
    return size_of(chunk_before(block, BLOCK_OFFSET)) - TAG_SIZE;
}

static void release(struct heap *heap, void *block, uint32 size)
{
    (void)size;
    range_lists_release(heap, block);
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

static status grow(struct heap *heap, void *memory, uint32 size)
{
    struct span **link = &control_of(heap)->spans;

    while (*link != NULL && (void *)chunk_past((*link)->fence, FENCE_SIZE) < memory)
        link = &(*link)->next;

    struct span *span = *link;
    bool8 joins = span != NULL && chunk_past(span->fence, FENCE_SIZE) == memory;

    if (size < sizeof(struct chunk) + (joins ? 0 : sizeof *span + FENCE_SIZE))
        return SYSERR;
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
    added->tag |= (char *)span->fence - (char *)added;
    range_lists_release(heap, (char *)added + BLOCK_OFFSET);
    return OK;
}

static void *shrink(struct heap *heap, uint32 least, uint32 *size)
{
    for (struct span **link = &control_of(heap)->spans; *link; link = &(*link)->next) {
        struct span *span = *link;

        if (!(span->fence->tag & BELOW_FREE) || span->fence->size_below < least)
            continue;

        struct chunk *hole = chunk_before(span->fence, span->fence->size_below);

        unlist(control_of(heap), hole);
        *size = size_of(hole);
        if (hole == first_chunk(span)) {
            *size += sizeof *span + FENCE_SIZE;
            *link = span->next;
            return span;
        }
        span->fence = hole;
        span->fence->tag = 0;
        return chunk_past(hole, FENCE_SIZE);
    }
    return NULL;
}

static void start(struct heap *heap)
{
    grow(heap, heap->start,
         heap->size); /* a tiny region is refused, and stays unused */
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
    .allocate = range_lists_allocate,
    .release = release,
    .resize = resize,
    .walk = walk,
    .check = check,
    .grow = grow,
    .shrink = shrink,
};
