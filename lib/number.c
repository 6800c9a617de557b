/* From text to numbers. */
#include "lib/number.h"

#include <ctype.h>
#include <stdlib.h>

#define MAX_BASE 36

static int digit_value(int c)
{
    if (isdigit(c))
        return c - '0';
    return isalpha(c) ? tolower(c) - 'a' + 10 : MAX_BASE;
}

bool8 number_append(uint64 *value, int c, int base)
{
    if (digit_value(c) >= base)
        return FALSE;
    if (__builtin_mul_overflow(*value, (uint64)base, value) ||
        __builtin_add_overflow(*value, (uint64)digit_value(c), value))
        *value = ~0ULL;
    return TRUE;
}

struct number number_parse(const char *string, size_t limit, int base)
{
    struct number number = {.negative = string[0] == '-'};
    size_t at = string[0] == '-' || string[0] == '+' ? 1 : 0;

    if ((base == 0 || base == 16) && at + 2 < limit && string[at] == '0' &&
        tolower(string[at + 1]) == 'x' && isxdigit(string[at + 2])) {
        base = 16;
        at += 2;
    } else if (base == 0) {
        base = string[at] == '0' ? 8 : 10;
    }
    if (base < 2 || base > MAX_BASE)
        return number;

    while (at < limit && number_append(&number.magnitude, string[at], base))
        number.length = ++at;
    return number;
}

static struct number parse_after_spaces(const char *string, char **rest, int base)
{
    const char *start = string;

    while (isspace(*start))
        start++;
    struct number number = number_parse(start, (size_t)-1, base);

    if (rest != NULL)
        *rest = (char *)(number.length > 0 ? start + number.length : string);
    return number;
}

unsigned long strtoul(const char *string, char **rest, int base)
{
    struct number number = parse_after_spaces(string, rest, base);

    if (number.magnitude > ~0UL)
        return ~0UL;
    return number.negative ? -number.magnitude : number.magnitude;
}

long strtol(const char *string, char **rest, int base)
{
    struct number number = parse_after_spaces(string, rest, base);

    if (number.magnitude > __LONG_MAX__)
        return number.negative ? -__LONG_MAX__ - 1 : __LONG_MAX__;
    return number.negative ? -(long)number.magnitude : (long)number.magnitude;
}

long atol(const char *string)
{
    return strtol(string, NULL, 10);
}

int atoi(const char *string)
{
    return (int)strtol(string, NULL, 10);
}

long labs(long value)
{
    return value < 0 ? -value : value;
}

int abs(int value)
{
    return value < 0 ? -value : value;
}
