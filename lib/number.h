/* Reading a number from text: shared by strtol, atoi and sscanf. */
#pragma once

#include <kernel.h>

struct number {
    uint64 magnitude; /* sticks at the largest uint64 */
    bool8 negative;
    size_t length; /* characters used; 0 if there was no number */
};

/*
 * Reads a sign and digits from at most limit characters. Base 0 follows C's prefixes.
 */
struct number number_parse(const char *string, size_t limit, int base);
