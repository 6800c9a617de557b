/* Reading a number from text: shared by strtol, atoi and the scanf calls. */
#pragma once

#include <kernel.h>

struct number {
    uint64 magnitude; /* sticks at the largest uint64 */
    bool8 negative;
    size_t length; /* characters used; 0 if there was no number */
};

/* Adds a digit to the end of a number. Returns FALSE if c is no digit of that base. */
bool8 number_append(uint64 *value, int c, int base);

/*
 * Reads a sign and digits from at most limit characters. Base 0 follows C's prefixes.
 */
struct number number_parse(const char *string, size_t limit, int base);
