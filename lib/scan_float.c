/*
 * From decimal text to the nearest float or double, with integers alone. The number is
 * written as a ratio of two long integers, and long division then gives its bits.
 */
#include <ctype.h>
#include <string.h>

#include "lib/scan.h"

#define MOST_DIGITS 100 /* any further ones only say whether there is more */
#define WORDS       35  /* for 5 to the power of MOST_DIGITS - TINY */
#define HUGE        310 /* these powers of ten lie beyond every double */
#define TINY        (-330)

typedef uint32 integer[WORDS]; /* the lowest word first */

/* Its value is digits times ten to the power of exponent. */
struct decimal {
    integer digits;
    int count, exponent;
    bool8 more; /* digits that were dropped were not all 0 */
};

static void multiply_and_add(integer number, uint32 factor, uint32 carry)
{
    for (int i = 0; i < WORDS; i++) {
        uint64 product = (uint64)number[i] * factor + carry;

        number[i] = (uint32)product;
        carry = (uint32)(product >> 32);
    }
}

static int compare(const integer left, const integer right)
{
    for (int i = WORDS - 1; i >= 0; i--) {
        if (left[i] != right[i])
            return left[i] < right[i] ? -1 : 1;
    }
    return 0;
}

/* One step of long division: the next bit of rest / divisor, which is below 2. */
static uint32 next_bit(integer rest, const integer divisor)
{
    uint32 bit = compare(rest, divisor) >= 0, borrow = 0;

    for (int i = 0; i < WORDS && bit; i++) {
        uint64 difference = (uint64)rest[i] - divisor[i] - borrow;

        rest[i] = (uint32)difference;
        borrow = (uint32)(difference >> 63);
    }
    multiply_and_add(rest, 2, 0);
    return bit;
}

/* The bits of the nearest number that has so many for its fraction and its exponent. */
static uint64 nearest(struct decimal *number, int fraction_bits, int exponent_bits)
{
    static const integer zero;
    const int bias = (1 << (exponent_bits - 1)) - 1;
    const uint64 infinity = (2ULL * bias + 1) << fraction_bits;
    uint32 *rest = number->digits;
    integer divisor = {1};
    int power = number->exponent; /* of two: the fives go into the ratio */

    if (number->count == 0 || number->count + power < TINY)
        return 0;
    if (number->count + power > HUGE)
        return infinity;
    for (int fives = power < 0 ? -power : power; fives > 0; fives--)
        multiply_and_add(power < 0 ? divisor : rest, 5, 0);
    for (; compare(rest, divisor) >= 0; power++)
        multiply_and_add(divisor, 2, 0);
    for (; compare(rest, divisor) < 0; power--)
        multiply_and_add(rest, 2, 0);

    /* The ratio is now from 1 to 2. Below the least exponent, fewer bits are kept. */
    int lost = power < 1 - bias ? 1 - bias - power : 0;
    uint64 mantissa = 0;

    if (power > bias || lost > fraction_bits + 1)
        return power > bias ? infinity : 0;
    for (int i = lost; i <= fraction_bits; i++)
        mantissa = mantissa << 1 | next_bit(rest, divisor);
    if (next_bit(rest, divisor))
        mantissa += number->more || compare(rest, zero) != 0 || mantissa % 2 != 0;
    /* The mantissa's leading 1, and any carry from rounding, add to the exponent. */
    return ((uint64)(power + lost + bias - 1) << fraction_bits) + mantissa;
}

static bool8 read_digits(struct scanner *scanner, struct decimal *number,
                         bool8 fraction)
{
    bool8 found = FALSE;

    for (int c; isdigit(c = scan_peek(scanner)); scan_advance(scanner), found = TRUE) {
        bool8 kept = number->count < MOST_DIGITS;

        if (kept)
            multiply_and_add(number->digits, 10, c - '0');
        number->count += kept && (number->count > 0 || c != '0');
        number->more |= !kept && c != '0';
        number->exponent += !kept - fraction;
    }
    return found;
}

static bool8 read_decimal(struct scanner *scanner, struct decimal *number)
{
    bool8 found = read_digits(scanner, number, FALSE);

    if (scan_one_of(scanner, "."))
        found |= read_digits(scanner, number, TRUE);
    if (found && scan_one_of(scanner, "e")) {
        bool8 negative = scan_one_of(scanner, "+-") == '-';
        int exponent = 0;

        for (int c; isdigit(c = scan_peek(scanner)); scan_advance(scanner))
            exponent = exponent < 1000000 ? 10 * exponent + c - '0' : exponent;
        number->exponent += negative ? -exponent : exponent;
    }
    return found;
}

static bool8 read_word(struct scanner *scanner, const char *word)
{
    while (*word != '\0' && scan_one_of(scanner, (char[]){*word, '\0'}))
        word++;
    return *word == '\0';
}

bool8 scan_float(struct scanner *scanner, void *to, bool8 is_double)
{
    const int fraction_bits = is_double ? 52 : 23, exponent_bits = is_double ? 11 : 8;
    uint64 negative = scan_one_of(scanner, "+-") == '-';
    uint64 bits = ((1ULL << exponent_bits) - 1) << fraction_bits; /* infinity */
    struct decimal number = {{0}};
    bool8 found;

    if (tolower(scan_peek(scanner)) == 'i') {
        found = read_word(scanner, "inf") &&
                (tolower(scan_peek(scanner)) != 'i' || read_word(scanner, "inity"));
    } else if (tolower(scan_peek(scanner)) == 'n') {
        found = read_word(scanner, "nan");
        bits |= 1ULL << (fraction_bits - 1);
    } else {
        found = read_decimal(scanner, &number);
        bits = nearest(&number, fraction_bits, exponent_bits);
    }
    bits |= negative << (fraction_bits + exponent_bits);
    if (found && to != NULL && is_double)
        memcpy(to, &bits, sizeof bits);
    else if (found && to != NULL)
        *(uint32 *)to = (uint32)bits;
    return found;
}
