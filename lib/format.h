/* The formatter behind every kind of printf. */
#pragma once

#include <stdarg.h>

/* Takes one character of output. target is whatever format_print was given. */
typedef void format_sink(void *target, char c);

/* Returns the number of characters that it passed to sink. */
int format_print(format_sink *sink, void *target, const char *format,
                 va_list arguments);
