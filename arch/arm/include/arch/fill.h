/* Filling memory quickly. */
#pragma once

#include <kernel.h>

#define FILL_UNIT 128

/* Stores word all over size bytes at start. size is a multiple of FILL_UNIT. */
void fill_words(void *start, uint32 word, uint32 size);
