/*
 * The Fibonacci buddy system. Its sizes are 8, 16, 24, 40, 64 and so on. A block splits
 * into the two sizes below its own, the larger part lower: 64 = 40 + 24.
 */
#include "mm/heap/buddy.h"

HEAP_CONTROL(struct buddies);

struct block {
    uint32 offset;
    int32 order;
};

VEXIN_INLINE struct block lower_part(struct block whole)
{
    return (struct block){whole.offset, whole.order - 1};
}

VEXIN_INLINE struct block upper_part(const struct buddies *system, struct block whole)
{
    return (struct block){whole.offset + system->orders[whole.order - 1].size,
                          whole.order > 1 ? whole.order - 2 : 0};
}

/* The block that this one was split from. No offset tells, so descend from the root. */
static struct block parent_of(const struct buddies *system, struct block block)
{
    for (struct block parent = {0, system->top};;) {
        struct block part = upper_part(system, parent);

        if (block.offset < part.offset)
            part = lower_part(parent);
        if (part.order <= block.order)
            return parent;
        parent = part;
    }
}

static void *allocate(struct heap *heap, uint32 size)
{
    struct buddies *system = control_of(heap);
    int32 wanted = buddy_order_for(system, size);
    struct block block = {.order = buddy_find(heap, wanted)};

    if (block.order == system->top)
        return NULL;
    block.offset = chain_take(heap, &system->orders[block.order].chain);
    for (; block.order > wanted; block = lower_part(block)) {
        struct block spare = upper_part(system, block);

        chain_add(heap, &system->orders[spare.order].chain, spare.offset);
        heap->counts.splits++;
    }
    return address_of(heap, block.offset);
}

static void release(struct heap *heap, void *address, uint32 size)
{
    struct buddies *system = control_of(heap);
    struct block block = {offset_of(heap, address), buddy_order_for(system, size)};

    for (;;) {
        struct block parent = parent_of(system, block);
        struct block buddy = block.offset == parent.offset ? upper_part(system, parent)
                                                           : lower_part(parent);
        uint32 *link =
            chain_seek(heap, &system->orders[buddy.order].chain, buddy.offset);

        if (*link != buddy.offset)
            break;
        chain_take(heap, link);
        heap->counts.merges++;
        block = parent;
    }
    chain_add(heap, &system->orders[block.order].chain, block.offset);
}

static void start(struct heap *heap)
{
    buddy_start_sizes(heap, 2);
}

const struct heap_scheme scheme_fibonacci = {
    .control_size = sizeof(struct buddies),
    .start = start,
    .allocate = allocate,
    .release = release,
    .resize = buddy_resize,
    .walk = buddy_walk,
    .check = buddy_check,
};
