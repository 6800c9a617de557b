/*
 * What the Fibonacci and the lazy buddy system take from the plain one. Blocks come in
 * a few sizes, called orders, and the free blocks of each order are on a chain.
 */
#pragma once

#include "mm/heap/scheme.h"

#define BUDDY_ORDERS 42 /* enough Fibonacci sizes to pass HEAP_LIMIT */

/* A scheme that builds on it puts this first in its control data. */
struct buddies {
    int32 top; /* the first order that is larger than the region */
    struct order {
        uint32 size, chain;
    } orders[BUDDY_ORDERS];
};

/* Each size is the one before it, plus the one that lies `gap` orders back. */
void buddy_start_sizes(struct heap *heap, int32 gap);
void buddy_start(struct heap *heap);

/* The smallest order that holds a size, or the top one if none does. */
int32 buddy_order_for(const struct buddies *system, uint32 size);

/* The first order from `wanted` up that has a free block, or the top one. */
int32 buddy_find(struct heap *heap, int32 wanted);

/*
 * For a block that has been freed. If its buddy is free too, takes that off its chain,
 * makes *offset that of the pair and returns TRUE. Otherwise chains the block.
 */
bool8 buddy_merge(struct heap *heap, uint32 *offset, int32 order);

bool8 buddy_resize(struct heap *heap, void *block, uint32 size, uint32 new_size);
void buddy_walk(struct heap *heap, struct heap_walk *walk);
const char *buddy_check(struct heap *heap);
