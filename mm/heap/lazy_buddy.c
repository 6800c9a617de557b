/*
 * The lazy buddy system, after Barkley and Lee. The plain system's chains hold the
 * blocks that may merge, which are "globally free". A block that is kept from merging
 * is "locally free". A block that has been split counts as allocated.
 */
#include "mm/heap/buddy.h"

struct lazy_buddies {
    struct buddies plain;
    struct lazy_order {
        uint32 kept;     /* a chain of the locally free blocks */
        int32 allocated; /* only so that check can test the slack */
        int32 slack;     /* allocated blocks less kept ones */
    } orders[BUDDY_ORDERS];
};

HEAP_CONTROL(struct lazy_buddies);

static void *allocate(struct heap *heap, uint32 size)
{
    struct buddies *plain = &control_of(heap)->plain;
    struct lazy_order *lazy = control_of(heap)->orders;
    int32 wanted = buddy_order_for(plain, size), order = wanted;

    while (order < plain->top && lazy[order].kept == NOWHERE &&
           plain->orders[order].chain == NOWHERE)
        order++;
    heap->counts.searches += order - wanted + 1;
    if (order == plain->top)
        return NULL;

    bool8 was_kept = lazy[order].kept != NOWHERE;
    uint32 offset =
        chain_take(heap, was_kept ? &lazy[order].kept : &plain->orders[order].chain);

    lazy[order].allocated++;
    lazy[order].slack += was_kept ? 2 : 1;
    while (order-- > wanted) { /* one half is allocated and one kept: the same slack */
        lazy[order].allocated++;
        chain_add(heap, &lazy[order].kept, offset + plain->orders[order].size);
        heap->counts.splits++;
    }
    return address_of(heap, offset);
}

/* A merged pair is a free at the order above, so this recurs at most once an order. */
static void free_block(struct heap *heap, uint32 offset, int32 order)
{
    struct lazy_order *lazy = &control_of(heap)->orders[order];

    lazy->allocated--;
    if (lazy->slack >= 2) {
        chain_add(heap, &lazy->kept, offset);
        lazy->slack -= 2;
        return;
    }
    uint32 other = lazy->slack == 0 ? chain_take(heap, &lazy->kept) : NOWHERE;

    lazy->slack = 0;
    if (buddy_merge(heap, &offset, order))
        free_block(heap, offset, order + 1);
    if (other != NOWHERE && buddy_merge(heap, &other, order))
        free_block(heap, other, order + 1);
}

static void release(struct heap *heap, void *block, uint32 size)
{
    free_block(heap, offset_of(heap, block),
               buddy_order_for(&control_of(heap)->plain, size));
}

static void start(struct heap *heap)
{
    buddy_start(heap);
    for (int32 i = 0; i < BUDDY_ORDERS; i++)
        control_of(heap)->orders[i].kept = NOWHERE;
}

static void walk(struct heap *heap, struct heap_walk *walk)
{
    struct lazy_buddies *system = control_of(heap);

    buddy_walk(heap, walk);
    for (int32 i = 0; i < system->plain.top; i++)
        chain_visit(heap, walk, system->orders[i].kept, system->plain.orders[i].size,
                    HEAP_KEPT);
}

static const char *check(struct heap *heap)
{
    struct lazy_buddies *system = control_of(heap);

    for (int32 i = 0; i < system->plain.top; i++) {
        const struct lazy_order *lazy = &system->orders[i];
        int32 kept = chain_length(heap, lazy->kept, system->plain.orders[i].size);

        if (kept == SYSERR)
            return "the list of one size is damaged";
        if (lazy->slack < 0 || lazy->slack != lazy->allocated - kept)
            return "the slack is not the allocated blocks less the locally free ones";
    }
    return buddy_check(heap);
}

const struct heap_scheme scheme_lazy_buddy = {
    .control_size = sizeof(struct lazy_buddies),
    .start = start,
    .allocate = allocate,
    .release = release,
    .resize = buddy_resize,
    .walk = walk,
    .check = check,
};
