/* A user program's malloc: the range lists of mm/heap, over memory from sbrk. */
#include "mm/heap/range_lists.h"
#include "user/include/user.h"

#define LARGEST_REQUEST (HEAP_LIMIT / 2)
#define LEAST_STEP      4096
#define SBRK_FAILED     ((char *)-1)

static struct heap heap; /* until its first use, all zeros: a heap with no room */

/* Tries to give the heap room for a request that has just failed. */
static bool8 draw_more(uint32 request)
{
    uint32 size = HEAP_ROUND(request + HEAP_GROW_EXTRA);
    uint32 padding = -(uintptr)sbrk(0) % HEAP_ALIGNMENT; /* the program may sbrk too */

    size = size > LEAST_STEP ? size : LEAST_STEP;

    char *memory = sbrk(padding + size);

    if (memory == SBRK_FAILED)
        return FALSE;
    if (heap.scheme == NULL)
        heap_start(&heap, &scheme_range_lists, NULL, 0);
    return heap_grow(&heap, memory + padding, size) == OK;
}

void *malloc(size_t size)
{
    if (size > LARGEST_REQUEST)
        return NULL;

    void *block = range_lists_allocate(&heap, size);

    return block == NULL && draw_more(size) ? range_lists_allocate(&heap, size) : block;
}

void free(void *block)
{
    if (block != NULL)
        range_lists_release(&heap, block);
}

void *calloc(size_t count, size_t size)
{
    void *block = (uint64)count * size <= LARGEST_REQUEST ? malloc(count * size) : NULL;

    return block != NULL ? memset(block, 0, count * size) : NULL;
}

void *realloc(void *block, size_t size)
{
    if (block != NULL && size <= LARGEST_REQUEST &&
        range_lists_resize(&heap, block, size))
        return block;

    void *moved = malloc(size);

    if (moved != NULL && block != NULL) {
        memcpy(moved, block, range_lists_room(block));
        free(block);
    }
    return moved;
}
