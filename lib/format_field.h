/* What the formatter's two files share. */
#pragma once

#include <kernel.h>

#include "lib/format.h"

/* One conversion, such as %-08.3lx, and where its output goes. */
struct field {
    format_sink *sink;
    void *target;
    int written;
    int width;
    int precision; /* negative if none was given */
    bool8 left, zeros, alternate;
    char positive_sign; /* '+', ' ' or 0 */
};

static inline void emit(struct field *field, char c, int times)
{
    for (; times > 0; times--, field->written++)
        field->sink(field->target, c);
}

/* Prints the double that has these bits. conversion is one of f, e, g, F, E and G. */
void format_float(struct field *field, char conversion, uint64 bits);
