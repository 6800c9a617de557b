/* The hole list: free blocks in address order, no two of them adjacent. */
#pragma once

#include "mm/heap/scheme.h"

/* A scheme that builds on a hole list puts this first in its control data. */
struct hole_list {
    uint32 first;
    uint32 rover;       /* next fit: where the last block that it placed ends */
    uint32 *rover_link; /* no hole before this link ends after the rover */
};

void holes_start(struct heap *heap);
void *holes_first_fit(struct heap *heap, uint32 size);
void holes_release(struct heap *heap, void *block, uint32 size);
bool8 holes_resize(struct heap *heap, void *block, uint32 size, uint32 new_size);
void holes_walk(struct heap *heap, struct heap_walk *walk);
const char *holes_check(struct heap *heap);
