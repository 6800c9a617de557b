/* A user program's printf and its kin. Each call makes as few writes as it can. */
#include "lib/format.h"
#include "user/include/user.h"

#define INPUT  0
#define OUTPUT 1

struct pending {
    size_t count;
    char bytes[256];
};

static void flush(struct pending *pending)
{
    write(OUTPUT, pending->bytes, pending->count);
    pending->count = 0;
}

static void append(void *target, char c)
{
    struct pending *pending = target;

    if (pending->count == sizeof pending->bytes)
        flush(pending);
    pending->bytes[pending->count++] = c;
}

int printf(const char *format, ...)
{
    struct pending pending;
    va_list arguments;

    pending.count = 0;
    va_start(arguments, format);
    int length = format_print(append, &pending, format, arguments);
    va_end(arguments);
    flush(&pending);
    return length;
}

int puts(const char *line)
{
    return printf("%s\n", line);
}

int putchar(int c)
{
    byte only = c;

    return write(OUTPUT, &only, 1) == 1 ? only : EOF;
}

int getchar(void)
{
    byte only;

    return read(INPUT, &only, 1) == 1 ? only : EOF;
}
