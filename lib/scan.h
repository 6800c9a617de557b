/* The scanner behind every kind of scanf. */
#pragma once

#include <kernel.h>
#include <stdarg.h>

#define SCAN_UNREAD (-100) /* no character has been looked at */

struct scanner {
    int (*source)(void *context); /* returns the next character, or EOF */
    void *context;
    int ahead;    /* read but not yet used, or SCAN_UNREAD */
    size_t used;  /* characters so far */
    size_t limit; /* where the field that is being read must end */
};

/* Returns the number of items stored, or EOF if the input ended before the first. */
int scan_format(struct scanner *scanner, const char *format, va_list arguments);

/* The next character of the field, which stays unused, or EOF. */
int scan_peek(struct scanner *scanner);
void scan_advance(struct scanner *scanner);

/* Uses the next character if it is one of these, in either case, and returns it. */
int scan_one_of(struct scanner *scanner, const char *lower_case);

/* Reads a number into a float or a double, unless `to` is NULL. */
bool8 scan_float(struct scanner *scanner, void *to, bool8 is_double);
