/*
 * Exact lists: a freed block waits, unmerged, on a chain of blocks of just its size.
 * A request that finds its chain empty goes to a hole list, by first fit. Only when
 * that fails too do the chains pour into the hole list, where their blocks merge.
 */
#include "mm/heap/holes.h"

#define SLOTS 256

/*
 * A size hashes to a slot. Sizes that share a slot are linked through the first block
 * of each chain, so there can be any number of them. A block of 8 bytes has no room for
 * that link, and needs none: it has slot 0 to itself.
 */
struct head {
    uint32 next; /* on this chain */
    uint32 size;
    uint32 other_size; /* the head of the next chain in this slot */
};

struct exact_lists {
    struct hole_list holes;
    uint32 slots[SLOTS];
};

HEAP_CONTROL(struct exact_lists);

VEXIN_INLINE struct head *head_at(struct heap *heap, uint32 offset)
{
    return address_of(heap, offset);
}

static uint32 chain_after(struct heap *heap, uint32 offset)
{
    struct head *head = head_at(heap, offset);

    return head->size < sizeof *head ? NOWHERE : head->other_size;
}

/* The link that leads to the chain of this size, or holds NOWHERE if there is none. */
static uint32 *chain_for(struct heap *heap, uint32 size)
{
    uint32 slot = size < sizeof(struct head) ? 0 : 1 + size / 8 % (SLOTS - 1);
    uint32 *link = &control_of(heap)->slots[slot];

    while (*link != NOWHERE && head_at(heap, *link)->size != size)
        link = &head_at(heap, *link)->other_size;
    return link;
}

/* The first block of a chain has changed. It takes up the duties of a head. */
static void appoint(struct heap *heap, uint32 offset, uint32 size, uint32 other_size)
{
    head_at(heap, offset)->size = size;
    if (size >= sizeof(struct head))
        head_at(heap, offset)->other_size = other_size;
}

static void *take(struct heap *heap, uint32 *link)
{
    uint32 other_size = chain_after(heap, *link);
    struct head *block = head_at(heap, chain_take(heap, link));

    if (*link == NOWHERE)
        *link = other_size;
    else
        appoint(heap, *link, block->size, other_size);
    return block;
}

static void release(struct heap *heap, void *block, uint32 size)
{
    uint32 *link = chain_for(heap, size);
    uint32 other_size = *link == NOWHERE ? NOWHERE : chain_after(heap, *link);

    chain_add(heap, link, offset_of(heap, block));
    appoint(heap, *link, size, other_size);
}

static void merge_all(struct heap *heap)
{
    for (int32 slot = 0; slot < SLOTS; slot++) {
        uint32 *link = &control_of(heap)->slots[slot];

        while (*link != NOWHERE) {
            struct head *block = take(heap, link);

            holes_release(heap, block, block->size);
        }
    }
}

static void *allocate(struct heap *heap, uint32 size)
{
    uint32 *link = chain_for(heap, size);

    heap->counts.searches++;
    if (*link != NOWHERE)
        return take(heap, link);

    void *block = holes_first_fit(heap, size);

    if (block != NULL)
        return block;
    merge_all(heap);
    return holes_first_fit(heap, size);
}

static void start(struct heap *heap)
{
    holes_start(heap);
    for (int32 slot = 0; slot < SLOTS; slot++)
        control_of(heap)->slots[slot] = NOWHERE;
}

static void walk(struct heap *heap, struct heap_walk *walk)
{
    holes_walk(heap, walk);
    heap_visit(walk, address_of(heap, heap->size), 0, HEAP_USED);
    for (int32 slot = 0; slot < SLOTS; slot++) {
        for (uint32 at = control_of(heap)->slots[slot]; at != NOWHERE;
             at = chain_after(heap, at))
            chain_visit(heap, walk, at, head_at(heap, at)->size, HEAP_KEPT);
    }
}

static const char *check(struct heap *heap)
{
    uint32 bytes = 0; /* a loop of chains would add up to more than the region */

    for (int32 slot = 0; slot < SLOTS; slot++) {
        for (uint32 at = control_of(heap)->slots[slot]; at != NOWHERE;
             at = chain_after(heap, at)) {
            if (!is_inside(heap, at, HEAP_ALIGNMENT) ||
                chain_length(heap, at, head_at(heap, at)->size) == SYSERR ||
                (bytes += head_at(heap, at)->size) > heap->size)
                return "the list of one size is damaged";
        }
    }
    return holes_check(heap);
}

const struct heap_scheme scheme_exact_lists = {
    .control_size = sizeof(struct exact_lists),
    .start = start,
    .allocate = allocate,
    .release = release,
    .resize = holes_resize,
    .walk = walk,
    .check = check,
    .compacts = TRUE,
};
