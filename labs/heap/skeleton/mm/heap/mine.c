/* Your allocation scheme. README.md says what it must do, and how it is marked. */
#include "mm/heap/scheme.h"

/* What you keep outside the region: at most 2048 bytes. It begins as all zeros. */
struct control {
    uint32 first_hole; /* for example */
};

HEAP_CONTROL(struct control); /* control_of(heap) now points to it */

/* The region is heap->size bytes at heap->start, and holds rubbish. */
static void start(struct heap *heap)
{
    /* TODO */
}

/* size is a multiple of 8, and not 0. Returns a block, or NULL. */
static void *allocate(struct heap *heap, uint32 size)
{
    /* TODO */
    return NULL;
}

/* block came from allocate, and size is what allocate was given. */
static void release(struct heap *heap, void *block, uint32 size)
{
    /* TODO */
}

/* Calls heap_visit(walk, start, size, HEAP_FREE) for each hole, in address order. */
static void walk(struct heap *heap, struct heap_walk *walk)
{
    /* TODO */
}

const struct heap_scheme scheme_mine = {
    .control_size = sizeof(struct control),
    .start = start,
    .allocate = allocate,
    .release = release,
    .walk = walk,
};
