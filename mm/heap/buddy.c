/*
 * Three buddy systems. Blocks come in a few sizes, called orders. Each splits in one
 * set way into two buddies, and merges again only with its own buddy.
 *
 *     binary      8 16 32 64 128 ...      64 = 32 + 32
 *     Fibonacci   8 16 24 40  64 ...      64 = 40 + 24, the larger part lower
 *
 * A region of no such size begins as several blocks, the largest first. Their buddies
 * would reach past its end, so they are never found free.
 */
#include "mm/heap/scheme.h"

#define ORDERS 42 /* enough Fibonacci sizes to pass HEAP_LIMIT */

struct order {
    uint32 size;
    uint32 chain; /* the free blocks that may merge: "globally free" */

    /* The lazy system only. A block that has been split counts as allocated. */
    uint32 kept;     /* a chain of free blocks that may not merge: "locally free" */
    int32 allocated; /* only so that check can test the slack */
    int32 slack;     /* allocated blocks less kept ones */
};

struct buddies {
    bool8 fibonacci;
    int32 top; /* the first order that is larger than the region */
    struct order orders[ORDERS];
};

HEAP_CONTROL(struct buddies);

struct block {
    uint32 offset;
    int32 order;
};

/* ---- The shape of the tree. ---- */

VEXIN_INLINE struct block lower_part(struct block whole)
{
    return (struct block){whole.offset, whole.order - 1};
}

VEXIN_INLINE struct block upper_part(const struct buddies *system, struct block whole)
{
    return (struct block){whole.offset + system->orders[whole.order - 1].size,
                          whole.order - (system->fibonacci && whole.order > 1 ? 2 : 1)};
}

/* The block that this one was split from. Without headers, that takes arithmetic. */
VEXIN_INLINE struct block parent_of(const struct buddies *system, struct block block)
{
    if (!system->fibonacci)
        return (struct block){block.offset & ~system->orders[block.order].size,
                              block.order + 1};

    for (struct block parent = {0, system->top};;) {
        struct block part = upper_part(system, parent);

        if (block.offset < part.offset)
            part = lower_part(parent);
        if (part.order <= block.order)
            return parent;
        parent = part;
    }
}

/* The smallest order that holds a size, or the top one if none does. */
static int32 order_for(const struct buddies *system, uint32 size)
{
    int32 order = 0;

    if (!system->fibonacci && size > HEAP_ALIGNMENT)
        order = __builtin_clz(HEAP_ALIGNMENT - 1) - __builtin_clz(size - 1);
    while (order < system->top && system->orders[order].size < size)
        order++;
    return order < system->top ? order : system->top;
}

/*
 * If a freed block's buddy is free too, takes the buddy off its chain, makes *block
 * their parent and returns TRUE. Otherwise puts the block on its own chain.
 */
VEXIN_INLINE bool8 merge_or_chain(struct heap *heap, struct block *block)
{
    struct buddies *system = control_of(heap);
    struct block parent = parent_of(system, *block);
    struct block buddy = block->offset == parent.offset ? upper_part(system, parent)
                                                        : lower_part(parent);
    uint32 *chain = &system->orders[block->order].chain;
    uint32 lower = parent.offset;

    /* Buddies of one order are neighbours on one chain, so one search does for both. */
    if (buddy.order == block->order)
        chain = chain_seek(heap, chain, lower);

    uint32 *link = chain_seek(
        heap, buddy.order == block->order ? chain : &system->orders[buddy.order].chain,
        buddy.offset);

    if (*link != buddy.offset) {
        chain_add(heap, chain, block->offset);
        return FALSE;
    }
    chain_take(heap, link);
    heap->counts.merges++;
    *block = parent;
    return TRUE;
}

/* ---- The eager systems, binary and Fibonacci. ---- */

static void *allocate(struct heap *heap, uint32 size)
{
    struct buddies *system = control_of(heap);
    int32 wanted = order_for(system, size), order = wanted;

    while (order < system->top && system->orders[order].chain == NOWHERE)
        order++;
    heap->counts.searches += order - wanted + 1;
    if (order == system->top)
        return NULL;

    struct block block = {chain_take(heap, &system->orders[order].chain), order};

    heap->counts.splits += order - wanted;
    for (; block.order > wanted; block = lower_part(block)) {
        struct block spare = upper_part(system, block);

        chain_add(heap, &system->orders[spare.order].chain, spare.offset);
    }
    return address_of(heap, block.offset);
}

static void release(struct heap *heap, void *address, uint32 size)
{
    struct block block = {offset_of(heap, address), order_for(control_of(heap), size)};

    while (merge_or_chain(heap, &block))
        continue;
}

/* ---- The lazy system, after Barkley and Lee. ---- */

static void *lazy_allocate(struct heap *heap, uint32 size)
{
    struct buddies *system = control_of(heap);
    struct order *wanted = &system->orders[order_for(system, size)], *order = wanted;
    struct order *top = &system->orders[system->top];

    while (order < top && order->kept == NOWHERE && order->chain == NOWHERE)
        order++;
    heap->counts.searches += order - wanted + 1;
    if (order == top)
        return NULL;

    bool8 was_kept = order->kept != NOWHERE;
    uint32 offset = chain_take(heap, was_kept ? &order->kept : &order->chain);

    order->allocated++;
    order->slack += was_kept ? 2 : 1;
    while (order >
           wanted) { /* one half is allocated and one kept: no change in slack */
        order--;
        order->allocated++;
        chain_add(heap, &order->kept, offset + order->size);
        heap->counts.splits++;
    }
    return address_of(heap, offset);
}

/* A merged pair is a free at the order above, so this recurs at most once an order. */
static void lazy_free(struct heap *heap, struct block block)
{
    struct order *order = &control_of(heap)->orders[block.order];
    struct block other = {NOWHERE, block.order};

    order->allocated--;
    if (order->slack >= 2) {
        chain_add(heap, &order->kept, block.offset);
        order->slack -= 2;
        return;
    }
    if (order->slack == 0)
        other.offset = chain_take(heap, &order->kept);
    order->slack = 0;
    if (merge_or_chain(heap, &block))
        lazy_free(heap, block);
    if (other.offset != NOWHERE && merge_or_chain(heap, &other))
        lazy_free(heap, other);
}

static void lazy_release(struct heap *heap, void *address, uint32 size)
{
    lazy_free(heap, (struct block){offset_of(heap, address),
                                   order_for(control_of(heap), size)});
}

/* ---- What all three share. ---- */

static void start(struct heap *heap)
{
    struct buddies *system = control_of(heap);
    struct order *orders = system->orders;

    system->fibonacci = heap->scheme == &scheme_fibonacci;
    orders[0] = (struct order){HEAP_ALIGNMENT, NOWHERE, NOWHERE, 0, 0};
    while (orders[system->top].size <= heap->size) {
        struct block upper = upper_part(system, (struct block){0, ++system->top});

        orders[system->top] = orders[0];
        orders[system->top].size = upper.offset + orders[upper.order].size;
    }
    for (uint32 at = 0, order = system->top; at < heap->size; order--) {
        if (orders[order].size <= heap->size - at) {
            chain_add(heap, &orders[order].chain, at);
            at += orders[order].size;
        }
    }
}

static bool8 resize(struct heap *heap, void *block, uint32 size, uint32 new_size)
{
    (void)block;
    return order_for(control_of(heap), size) == order_for(control_of(heap), new_size);
}

static void walk(struct heap *heap, struct heap_walk *walk)
{
    struct buddies *system = control_of(heap);
    uint32 next[ORDERS] = {NOWHERE};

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
    for (int32 i = 0; i < system->top; i++)
        chain_visit(heap, walk, system->orders[i].kept, system->orders[i].size,
                    HEAP_KEPT);
}

static const char *check(struct heap *heap)
{
    for (int32 i = 0; i < control_of(heap)->top; i++) {
        struct order *order = &control_of(heap)->orders[i];
        int32 kept = chain_length(heap, order->kept, order->size);

        if (kept == SYSERR || chain_length(heap, order->chain, order->size) == SYSERR)
            return "the list of one size is damaged";
        if (order->slack < 0 || order->slack != order->allocated - kept)
            return "the slack is not the allocated blocks less the locally free ones";
    }
    return NULL;
}

#define BUDDY_SYSTEM(allocator, releaser)                                              \
    {                                                                                  \
        .control_size = sizeof(struct buddies), .start = start,                        \
        .allocate = (allocator), .release = (releaser), .resize = resize,              \
        .walk = walk, .check = check                                                   \
    }

const struct heap_scheme scheme_buddy = BUDDY_SYSTEM(allocate, release);
const struct heap_scheme scheme_fibonacci = BUDDY_SYSTEM(allocate, release);
const struct heap_scheme scheme_lazy_buddy = BUDDY_SYSTEM(lazy_allocate, lazy_release);
