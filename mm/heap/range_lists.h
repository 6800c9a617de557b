/*
 * Direct calls to scheme_range_lists, for a malloc. They need no sizes back and round
 * less than heap_allocate does, but they pass the cache by and do not count heap->live.
 * So use these or those on one heap, not both. No size may be above HEAP_LIMIT.
 */
#pragma once

#include <vexin/heap.h>

void *range_lists_allocate(struct heap *heap, uint32 size);

/* Returns the size of the hole that the block has become part of. */
uint32 range_lists_release(struct heap *heap, void *block);

/* Changes a block's size in place, or returns FALSE. */
bool8 range_lists_resize(struct heap *heap, void *block, uint32 size);

/* How many bytes a block can hold. */
uint32 range_lists_room(const void *block);
