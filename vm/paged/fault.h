/* The page-fault path. Interrupts are disabled, and neither call may block. */
#pragma once

#include "vm/paged/frames.h"

/*
 * Makes an access to one of an image's pages possible, and counts the fault's kind.
 * Returns FALSE, and changes nothing, if that needs the card, or a frame when none is
 * free. The page daemon then sees to that, and calls it again.
 */
bool8 page_fault(struct image *image, uintptr address, bool8 writing);

/* For fork: gives the child, whose pages are all untouched, those of its parent. */
void page_share_all(struct image *parent, struct image *child);
