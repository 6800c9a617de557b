/* Fixed partitions: the region is divided once, and nothing ever splits or merges. */
#include "mm/heap/scheme.h"

/* Until heap_partition says otherwise: equal shares for sizes of 64, 256, 1K, ... */
#define FIRST_DEFAULT_SIZE 64
#define DEFAULT_SIZE_SHIFT 2

/* Partitions of one size, side by side. */
struct group {
    uint32 size;
    uint32 chain;  /* those that have been freed */
    uint32 unused; /* from here to the end, none has been given out yet */
    uint32 end;
};

struct layout {
    uint32 count;
    struct group groups[HEAP_FIXED_GROUPS];
};

HEAP_CONTROL(struct layout);

status heap_partition(struct heap *heap, const struct heap_partitions *groups,
                      uint32 group_count)
{
    uint64 total = 0;

    if (heap->scheme != &scheme_fixed || group_count > HEAP_FIXED_GROUPS)
        return SYSERR;
    for (uint32 i = 0; i < group_count; i++) {
        total += (uint64)groups[i].count * HEAP_ROUND(groups[i].size);
        if (groups[i].size == 0 || groups[i].size > HEAP_LIMIT || total > heap->size)
            return SYSERR;
    }
    for (uint32 i = 0, at = 0; i < group_count; i++) {
        uint32 size = HEAP_ROUND(groups[i].size), end = at + groups[i].count * size;

        control_of(heap)->groups[i] = (struct group){size, NOWHERE, at, end};
        at = end;
    }
    control_of(heap)->count = group_count;
    return OK;
}

static void start(struct heap *heap)
{
    struct heap_partitions groups[HEAP_FIXED_GROUPS] = {{1, heap->size}};
    uint32 count = 0;

    /* There is room for one more size if each share would still hold a partition. */
    for (uint32 size = FIRST_DEFAULT_SIZE; size <= heap->size / (count + 1);
         size <<= DEFAULT_SIZE_SHIFT)
        groups[count++].size = size;
    for (uint32 i = 0; i < count; i++)
        groups[i].count = heap->size / count / groups[i].size;
    heap_partition(heap, groups, count > 0 ? count : 1);
}

static void *allocate(struct heap *heap, uint32 size)
{
    struct layout *layout = control_of(heap);
    struct group *best = NULL;

    heap->counts.searches += layout->count;
    for (uint32 i = 0; i < layout->count; i++) {
        struct group *group = &layout->groups[i];

        if (group->size >= size && (best == NULL || group->size < best->size) &&
            (group->chain != NOWHERE || group->unused < group->end))
            best = group;
    }
    if (best == NULL)
        return NULL;
    if (best->chain != NOWHERE)
        return address_of(heap, chain_take(heap, &best->chain));
    best->unused += best->size;
    return address_of(heap, best->unused - best->size);
}

static struct group *group_of(struct heap *heap, void *block)
{
    struct group *group = control_of(heap)->groups;

    while (group->end <= offset_of(heap, block))
        group++;
    return group;
}

static void release(struct heap *heap, void *block, uint32 size)
{
    (void)size;
    chain_add(heap, &group_of(heap, block)->chain, offset_of(heap, block));
}

static bool8 resize(struct heap *heap, void *block, uint32 size, uint32 new_size)
{
    (void)size;
    return new_size <= group_of(heap, block)->size;
}

static void walk(struct heap *heap, struct heap_walk *walk)
{
    for (uint32 i = 0, at = 0; i < control_of(heap)->count; i++) {
        struct group *group = &control_of(heap)->groups[i];
        uint32 freed = group->chain;

        for (; at < group->end; at += group->size) {
            bool8 is_free = at == freed || at >= group->unused;

            if (at == freed)
                freed = *chain_next(heap, at);
            heap_visit(walk, address_of(heap, at), group->size,
                       is_free ? HEAP_FREE : HEAP_USED);
        }
    }
}

static const char *check(struct heap *heap)
{
    for (uint32 i = 0; i < control_of(heap)->count; i++) {
        struct group *group = &control_of(heap)->groups[i];

        if (chain_length(heap, group->chain, group->size) == SYSERR)
            return "a list of free partitions is damaged";
    }
    return NULL;
}

const struct heap_scheme scheme_fixed = {
    .control_size = sizeof(struct layout),
    .start = start,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .walk = walk,
    .check = check,
};
