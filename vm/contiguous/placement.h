/*
 * Placing images in the user area, by the scheme that USER_PLACEMENT names. An image's
 * block has its low pages at the bottom, its stack at the top, and any room to grow
 * between them. Nothing here blocks.
 */
#pragma once

#include <vexin/heap.h>

#include "vm/image.h"

/* As in `vexin heap list`. */
const char *placement_name(void);

/* Returns what is wrong with the settings, or NULL. */
const char *placement_start(void);

/* The most pages that one image can have, and that each of two can have. */
extern uint32 placement_largest, placement_largest_pair;

/* Whether the scheme lets images be slid together. */
bool8 placement_compacts(void);

/*
 * Whether so many images, of so many pages in all, are sure to fit in memory at once.
 */
bool8 placement_holds(uint32 images, uint32 pages);

/* Without compaction: whether a block fits now. It may replace another, or NULL. */
bool8 placement_has_room(uint32 pages, const struct block *replaced);

/* Whether to swap this block out would, by itself, make room for so many pages. */
bool8 placement_is_worth_freeing(const struct block *block, uint32 pages);

/* In pages. `internal` is what is neither free nor part of an image. */
struct heap_usage placement_usage(void);

/* As heap_walk, but in frames. */
typedef void placement_visitor(uint32 first, uint32 frames, enum heap_state state);
void placement_walk(placement_visitor *visit);

/* Every block, in address order. */
extern struct block *block_list;

/*
 * Gives an image a block of at least so many pages, or makes its block that large. It
 * moves what must be moved. Returns FALSE, and changes nothing, if there is no room.
 */
bool8 block_place(struct block *block, struct image *image, uint32 pages);

void block_free(struct block *block);

/* The heir takes the block's place, which must be large enough. */
void block_hand_over(struct block *block, struct image *heir);

/* Where an image's page belongs in its block. */
byte *block_frame(const struct image *image, uint32 index);

/* Maps a page to its place in the block. */
void block_map(struct image *image, uint32 index);
