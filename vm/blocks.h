/*
 * The contiguous model's placement. An image's block has its low pages at the bottom,
 * its stack at the top, and any room to grow between them.
 */
#pragma once

#include "vm/image.h"

/* Where an image's page belongs in its block. */
byte *block_frame(const struct image *image, uint32 index);

/* Maps a page to its place in the block. */
void block_map(struct image *image, uint32 index);

/* Sees that the image's block holds it, by moving what must be moved. The frames must
 * have been granted to it. */
void block_fit(struct image *image);

void block_free(struct image *image);
void block_hand_over(struct image *image, struct image *heir);
