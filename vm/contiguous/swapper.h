/* What the swapper shares with the rest of the contiguous model. */
#pragma once

#include "vm/image.h"

/* As wanted_frames: a second block of its own size, or else to be swapped out. */
#define FOR_A_CHILD 0

/* Gives some pages of a placed image their first contents. */
void image_fill(struct image *image, uint32 first, uint32 limit);

/* Notes that the whole image is now in its block. */
void image_arrive(struct image *image);
