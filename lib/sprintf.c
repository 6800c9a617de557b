/* Formatting into a string. */
#include <stdio.h>

#include "lib/format.h"

struct string_target {
    char *next;
    size_t room; /* the closing NUL included */
};

static void append(void *target, char c)
{
    struct string_target *string = target;

    if (string->room > 1) {
        *string->next++ = c;
        string->room--;
    }
}

int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
    struct string_target string = {buffer, size};
    int length = format_print(append, &string, format, arguments);

    if (size > 0)
        *string.next = '\0';
    return length;
}

int snprintf(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int length = vsnprintf(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

int sprintf(char *buffer, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int length = vsnprintf(buffer, (size_t)-1, format, arguments);
    va_end(arguments);
    return length;
}
