/*
 * The buddy system. Every block's size is a power of two, and its offset is a multiple
 * of its size. A block splits into two halves, called buddies, and merges again only
 * with its own buddy.
 */
#include "mm/heap/buddy.h"

HEAP_CONTROL(struct buddies);

/* ---- The algorithm. ---- */

/* Takes the smallest free block that is large enough, and halves it until it fits. */
static void *allocate(struct heap *heap, uint32 size)
{
    struct buddies *system = control_of(heap);
    int32 wanted = buddy_order_for(system, size);
    int32 order = buddy_find(heap, wanted);

    if (order == system->top)
        return NULL;

    uint32 offset = chain_take(heap, &system->orders[order].chain);

    while (order > wanted) { /* keep the lower half, and free the upper */
        struct order *half = &system->orders[--order];

        chain_add(heap, &half->chain, offset + half->size);
        heap->counts.splits++;
    }
    return address_of(heap, offset);
}

bool8 buddy_merge(struct heap *heap, uint32 *offset, int32 order)
{
    struct order *own = &control_of(heap)->orders[order];
    uint32 buddy = *offset ^ own->size; /* their offsets differ in just this bit */
    uint32 pair = *offset & ~own->size;
    uint32 *link = chain_seek(heap, &own->chain, pair);

    if (*link != buddy) {
        chain_add(heap, link, *offset);
        return FALSE;
    }
    chain_take(heap, link);
    heap->counts.merges++;
    *offset = pair;
    return TRUE;
}

/* Merges the block with its buddy, the pair with its buddy, and so on. */
static void release(struct heap *heap, void *block, uint32 size)
{
    uint32 offset = offset_of(heap, block);
    int32 order = buddy_order_for(control_of(heap), size);

    while (buddy_merge(heap, &offset, order))
        order++;
}

/* ---- Orders. ---- */

int32 buddy_order_for(const struct buddies *system, uint32 size)
{
    /* Exact for powers of two. Sizes that grow more slowly need a few more steps. */
    int32 order = __builtin_clz(HEAP_ALIGNMENT - 1) - __builtin_clz(size - 1);

    while (order < system->top && system->orders[order].size < size)
        order++;
    return order < system->top ? order : system->top;
}

int32 buddy_find(struct heap *heap, int32 wanted)
{
    const struct buddies *system = control_of(heap);
    int32 order = wanted;

    while (order < system->top && system->orders[order].chain == NOWHERE)
        order++;
    heap->counts.searches += order - wanted + 1;
    return order;
}

/*
 * A region of no order's size begins as several blocks, the largest first. Their
 * buddies would reach past its end, so they are never found free.
 */
void buddy_start_sizes(struct heap *heap, int32 gap)
{
    struct buddies *system = control_of(heap);
    struct order *orders = system->orders;

    orders[0] = (struct order){HEAP_ALIGNMENT, NOWHERE};
    while (orders[system->top].size <= heap->size) {
        int32 new = ++system->top, other = new > gap ? new - gap : 0;

        orders[new] =
            (struct order){orders[new - 1].size + orders[other].size, NOWHERE};
    }
    for (uint32 at = 0, order = system->top; at < heap->size; order--) {
        if (orders[order].size <= heap->size - at) {
            chain_add(heap, &orders[order].chain, at);
            at += orders[order].size;
        }
    }
}

void buddy_start(struct heap *heap)
{
    buddy_start_sizes(heap, 1);
}

bool8 buddy_resize(struct heap *heap, void *block, uint32 size, uint32 new_size)
{
    (void)block;
    return buddy_order_for(control_of(heap), size) ==
           buddy_order_for(control_of(heap), new_size);
}

/* ---- Walking and checking. ---- */

void buddy_walk(struct heap *heap, struct heap_walk *walk)
{
    struct buddies *system = control_of(heap);
    uint32 next[BUDDY_ORDERS] = {NOWHERE};

    for (int32 i = 0; i < system->top; i++)
        next[i] = system->orders[i].chain;
    for (;;) {
        int32 lowest = 0;

        for (int32 i = 1; i < system->top; i++) {
            if (next[i] < next[lowest])
                lowest = i;
        }
        if (next[lowest] == NOWHERE)
            break;
        heap_visit(walk, address_of(heap, next[lowest]), system->orders[lowest].size,
                   HEAP_FREE);
        chain_take(heap, &next[lowest]);
    }
    heap_visit(walk, address_of(heap, heap->size), 0, HEAP_USED);
}

const char *buddy_check(struct heap *heap)
{
    for (int32 i = 0; i < control_of(heap)->top; i++) {
        const struct order *order = &control_of(heap)->orders[i];

        if (chain_length(heap, order->chain, order->size) == SYSERR)
            return "the list of one size is damaged";
    }
    return NULL;
}

const struct heap_scheme scheme_buddy = {
    .control_size = sizeof(struct buddies),
    .start = buddy_start,
    .allocate = allocate,
    .release = release,
    .resize = buddy_resize,
    .walk = buddy_walk,
    .check = buddy_check,
};
