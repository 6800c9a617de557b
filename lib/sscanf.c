/*
 * Formatted input from a string: d i u x X o b p c s [set] n, with *, width, h, l, ll.
 */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "lib/number.h"

struct conversion {
    char letter;
    bool8 discard;
    size_t width;
    int size;        /* each l counts +1 and each h -1 */
    const char *set; /* for [: what stands between the brackets */
    size_t set_length;
};

static const char *skip_spaces(const char *input)
{
    while (isspace(*input))
        input++;
    return input;
}

/* Reads what follows a %. Returns the rest of the format. */
static const char *read_conversion(const char *format, struct conversion *conversion)
{
    *conversion = (struct conversion){.discard = *format == '*'};
    for (format += conversion->discard; isdigit(*format); format++)
        conversion->width = conversion->width * 10 + (*format - '0');
    for (; *format == 'l' || *format == 'h'; format++)
        conversion->size += *format == 'l' ? 1 : -1;
    conversion->letter = *format;
    if (conversion->width == 0)
        conversion->width = *format == 'c' ? 1 : (size_t)-1;
    if (*format == '[') {
        conversion->set = ++format;
        format += *format == '^';
        format += *format == ']'; /* in first place it is a member */
        format += strcspn(format, "]");
        conversion->set_length = format - conversion->set;
    }
    return *format != '\0' ? format + 1 : format;
}

static bool8 accepts(const struct conversion *conversion, byte c)
{
    if (conversion->letter != '[')
        return conversion->letter == 'c' || !isspace(c);

    const byte *set = (const byte *)conversion->set;
    bool8 negated = set[0] == '^';

    for (size_t i = negated; i < conversion->set_length; i++) {
        byte low = set[i];

        if (i + 2 < conversion->set_length && set[i + 1] == '-')
            i += 2;
        if (c >= low && c <= set[i])
            return !negated;
    }
    return negated;
}

static void store_integer(void *to, int size, uint64 value)
{
    if (size >= 2)
        *(uint64 *)to = value;
    else if (size == 1)
        *(unsigned long *)to = value;
    else if (size == 0)
        *(uint32 *)to = value;
    else if (size == -1)
        *(uint16 *)to = value;
    else
        *(uint8 *)to = value;
}

/* Converts one item, into to unless that is NULL. Returns the characters used. */
static size_t scan(const char *input, const struct conversion *conversion, void *to)
{
    static const char letters[] = "diuxXpob";
    static const byte bases[] = {10, 0, 10, 16, 16, 16, 8, 2};
    const char *letter = memchr(letters, conversion->letter, sizeof bases);
    size_t length = 0;

    if (letter != NULL) {
        struct number n =
            number_parse(input, conversion->width, bases[letter - letters]);

        if (n.length > 0 && to != NULL)
            store_integer(to, *letter == 'p' ? 1 : conversion->size,
                          n.negative ? -n.magnitude : n.magnitude);
        return n.length;
    }
    if (conversion->letter == '\0' || strchr("cs[", conversion->letter) == NULL)
        return 0;
    while (length < conversion->width && input[length] != '\0' &&
           accepts(conversion, input[length]))
        length++;
    if (length > 0 && to != NULL) {
        memcpy(to, input, length);
        if (conversion->letter != 'c')
            ((char *)to)[length] = '\0';
    }
    return length;
}

/* Returns the number of items stored, or EOF if the input ended before the first. */
int sscanf(const char *input, const char *format, ...)
{
    const char *start = input;
    bool8 matched = TRUE;
    int stored = 0;
    va_list arguments;

    va_start(arguments, format);
    while (matched && *format != '\0') {
        if (isspace(*format)) {
            format++;
            input = skip_spaces(input);
            continue;
        }
        if (*format != '%' || format[1] == '%') {
            if (*format == '%') {
                format++;
                input = skip_spaces(input);
            }
            matched = *input == *format++;
            input += matched;
            continue;
        }
        struct conversion conversion;

        format = read_conversion(format + 1, &conversion);
        void *to = conversion.discard ? NULL : va_arg(arguments, void *);

        if (conversion.letter == 'n') {
            if (to != NULL)
                store_integer(to, conversion.size, input - start);
            continue;
        }
        if (conversion.letter != 'c' && conversion.letter != '[')
            input = skip_spaces(input);
        size_t length = scan(input, &conversion, to);

        matched = length > 0;
        stored += matched && to != NULL;
        input += length;
    }
    va_end(arguments);
    return !matched && stored == 0 && *input == '\0' ? EOF : stored;
}
