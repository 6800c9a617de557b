/*
 * Formatted input: d i u x X o b p f e g c s [set] n, with *, width, h, l and ll. It
 * looks only one character ahead, so it can read from a device as well as a string.
 */
#include "lib/scan.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "lib/number.h"

#define NO_LIMIT ((size_t)-1)

struct conversion {
    char letter;
    bool8 discard;
    size_t width;    /* 0 if none was given */
    int size;        /* each l counts +1 and each h -1 */
    const char *set; /* for [: what stands between the brackets */
    size_t set_length;
};

int scan_peek(struct scanner *scanner)
{
    if (scanner->used == scanner->limit)
        return EOF;
    if (scanner->ahead == SCAN_UNREAD)
        scanner->ahead = scanner->source(scanner->context);
    return scanner->ahead;
}

void scan_advance(struct scanner *scanner)
{
    scanner->ahead = SCAN_UNREAD;
    scanner->used++;
}

int scan_one_of(struct scanner *scanner, const char *lower_case)
{
    int c = tolower(scan_peek(scanner));

    if (c <= 0 || strchr(lower_case, c) == NULL)
        return 0;
    scan_advance(scanner);
    return c;
}

static void skip_spaces(struct scanner *scanner)
{
    while (isspace(scan_peek(scanner)))
        scan_advance(scanner);
}

/* Reads what follows a %. Returns the rest of the format. */
static const char *read_conversion(const char *format, struct conversion *conversion)
{
    *conversion = (struct conversion){.discard = *format == '*'};
    for (format += conversion->discard; isdigit(*format); format++)
        conversion->width = conversion->width * 10 + (*format - '0');
    for (; *format != '\0' && strchr("hlLz", *format) != NULL; format++)
        conversion->size += *format == 'h' ? -1 : 1;
    conversion->letter = *format;
    conversion->width += conversion->width == 0 && *format == 'c';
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

static bool8 scan_text(struct scanner *scanner, const struct conversion *conversion,
                       char *to)
{
    size_t length = 0;

    for (int c; (c = scan_peek(scanner)) != EOF && accepts(conversion, c); length++) {
        if (to != NULL)
            to[length] = (char)c;
        scan_advance(scanner);
    }
    if (length > 0 && to != NULL && conversion->letter != 'c')
        to[length] = '\0';
    return length > 0;
}

static void store_integer(void *to, int size, uint64 value)
{
    if (to == NULL)
        return;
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

/* Base 0 follows C's prefixes. */
static bool8 scan_integer(struct scanner *scanner, int base, void *to, int size)
{
    bool8 negative = scan_one_of(scanner, "+-") == '-';
    bool8 found = scan_one_of(scanner, "0") != 0;
    uint64 value = 0;

    if (found && (base == 0 || base == 16) && scan_one_of(scanner, "x"))
        base = 16;
    else if (base == 0)
        base = found ? 8 : 10;
    for (; number_append(&value, scan_peek(scanner), base); found = TRUE)
        scan_advance(scanner);
    if (found)
        store_integer(to, size, negative ? -value : value);
    return found;
}

/* Converts one item, into `to` unless that is NULL. An unknown conversion fails. */
static bool8 scan_item(struct scanner *scanner, const struct conversion *conversion,
                       void *to)
{
    static const char letters[] = "diuxXpob";
    static const byte bases[] = {10, 0, 10, 16, 16, 16, 8, 2};
    const char *letter = memchr(letters, conversion->letter, sizeof bases);

    if (letter != NULL)
        return scan_integer(scanner, bases[letter - letters], to,
                            *letter == 'p' ? 1 : conversion->size);
    if (conversion->letter == '\0')
        return FALSE;
    if (strchr("fegFEG", conversion->letter) != NULL)
        return scan_float(scanner, to, conversion->size > 0);
    return strchr("cs[", conversion->letter) && scan_text(scanner, conversion, to);
}

int scan_format(struct scanner *scanner, const char *format, va_list arguments)
{
    int stored = 0;

    for (scanner->limit = NO_LIMIT; *format != '\0'; scanner->limit = NO_LIMIT) {
        struct conversion conversion;

        if (isspace(*format) || (format[0] == '%' && format[1] == '%'))
            skip_spaces(scanner);
        if (isspace(*format)) {
            format++;
            continue;
        }
        if (*format != '%' || format[1] == '%') {
            format += *format == '%';
            if (scan_peek(scanner) != (byte)*format++)
                return stored == 0 && scan_peek(scanner) == EOF ? EOF : stored;
            scan_advance(scanner);
            continue;
        }
        format = read_conversion(format + 1, &conversion);
        void *to = conversion.discard ? NULL : va_arg(arguments, void *);

        if (conversion.letter == 'n') {
            store_integer(to, conversion.size, scanner->used);
            continue;
        }
        if (conversion.letter != 'c' && conversion.letter != '[')
            skip_spaces(scanner);
        if (scan_peek(scanner) == EOF)
            return stored == 0 ? EOF : stored;
        if (conversion.width > 0)
            scanner->limit = scanner->used + conversion.width;
        if (!scan_item(scanner, &conversion, to))
            break;
        stored += to != NULL;
    }
    return stored;
}

static int next_of_string(void *context)
{
    const char **next = context;

    return **next != '\0' ? (byte) * (*next)++ : EOF;
}

int sscanf(const char *input, const char *format, ...)
{
    struct scanner scanner = {next_of_string, &input, SCAN_UNREAD};
    va_list arguments;

    va_start(arguments, format);
    int stored = scan_format(&scanner, format, arguments);
    va_end(arguments);
    return stored;
}
