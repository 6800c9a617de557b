/*
 * Using the memory of the running process's own image. Interrupts must be disabled, and
 * all but the first of these may block.
 */
#pragma once

#include "vm/image.h"

/* Whether the process itself may read, or write, every byte of a range. */
bool8 image_allows(const struct image *image, uintptr address, uint32 size,
                   bool8 writing);

/* Where a covered address is in the user area, until the caller next blocks. */
byte *image_reach(struct image *image, uintptr address, bool8 writing);

/* Each returns SYSERR, and copies nothing, for a range that is not allowed. */
status image_copy_in(struct image *image, void *to, uintptr from, uint32 size);
status image_copy_out(struct image *image, uintptr to, const void *from, uint32 size);

/* Copies a string and its NUL, if they fit. Returns how many bytes, or SYSERR. */
int32 image_copy_string_in(struct image *image, char *to, uintptr from, uint32 room);
