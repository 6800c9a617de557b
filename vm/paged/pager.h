/* What the rest of the paged model needs to know of the page daemon. */
#pragma once

#include <kernel.h>

/* With fewer frames to take turns in, an instruction might never have all its pages. */
#define FEWEST_CLEAN_FRAMES 6

/* The policy's background work rests until the daemon is woken. */
extern bool8 pager_is_idle;
