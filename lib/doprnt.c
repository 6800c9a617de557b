/* The book's names for the formatter, on which programs build their own printf. */
#include <stdio.h>

#include "lib/format.h"

struct outlet {
    int (*put)();
    int argument;
};

static void put_after_argument(void *outlet, char c)
{
    ((struct outlet *)outlet)->put(((struct outlet *)outlet)->argument, c);
}

static void put_alone(void *outlet, char c)
{
    ((struct outlet *)outlet)->put(c);
}

void _fdoprnt(const char *format, va_list arguments, void *put, int argument)
{
    format_print(put_after_argument, &(struct outlet){put, argument}, format,
                 arguments);
}

void _doprnt(const char *format, va_list arguments, void *put, ...)
{
    format_print(put_alone, &(struct outlet){put, 0}, format, arguments);
}
