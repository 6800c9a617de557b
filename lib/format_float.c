/*
 * %f, %e and %g, exactly, and with integers alone. A double has up to 767 digits that
 * matter, and a small stack has no room for them. So they are produced twice: once to
 * see how they round, and once to print them.
 *
 * A digit's place is its power of ten: 0 for the units, and -1 for the tenths.
 */
#include <ctype.h>
#include <string.h>

#include "lib/format_field.h"

#define FRACTION_BITS 52
#define EXPONENT_MASK 0x7FF
#define EXPONENT_BIAS 1075 /* of the last bit of the fraction */

#define WORDS       36
#define WHOLE_WORDS 2 /* enough for the whole part of any number with a fraction */
#define BILLION     1000000000
#define NO_PLACE    (-2000)

/*
 * The whole part has nine decimal digits in each word, lowest first. Any fraction is in
 * binary, in the words from WHOLE_WORDS on, highest first.
 */
struct digits {
    uint32 words[WORDS];
    int whole_words, end;
    int place; /* of the digit that comes next */
};

/* Appends a bit to the whole part. */
static void double_and_add(struct digits *digits, uint32 carry)
{
    for (int i = 0; i < digits->whole_words || carry != 0; i++) {
        uint32 word = 2 * digits->words[i] + carry;

        carry = word >= BILLION;
        digits->words[i] = word - carry * BILLION;
        digits->whole_words += i == digits->whole_words;
    }
}

/* The first digit is always a 0, so that rounding up has somewhere to carry to. */
static void digits_start(struct digits *digits, uint64 bits)
{
    int exponent = (int)(bits >> FRACTION_BITS) & EXPONENT_MASK;
    uint64 mantissa = (bits & ((1ULL << FRACTION_BITS) - 1)) | (uint64)(exponent != 0)
                                                                   << FRACTION_BITS;
    int lowest = exponent + (exponent == 0) - EXPONENT_BIAS;

    memset(digits, 0, sizeof *digits);
    for (int power = lowest + FRACTION_BITS; power >= lowest || power >= 0; power--) {
        uint32 bit = power >= lowest && mantissa >> (power - lowest) & 1;

        if (power >= 0) {
            double_and_add(digits, bit);
        } else if (bit) {
            digits->end = WHOLE_WORDS + (-power - 1) / 32 + 1;
            digits->words[digits->end - 1] |= 0x80000000 >> (-power - 1) % 32;
        }
    }
    digits->place = 9 * digits->whole_words;
}

static int digits_next(struct digits *digits)
{
    int place = digits->place--;
    uint32 value = 0;

    if (place >= 0) {
        value = place / 9 < digits->whole_words ? digits->words[place / 9] : 0;
        for (int i = place % 9; i > 0; i--)
            value /= 10;
        return (int)(value % 10);
    }
    for (int i = digits->end - 1; i >= WHOLE_WORDS; i--) {
        uint64 product = 10ULL * digits->words[i] + value;

        digits->words[i] = (uint32)product;
        value = (uint32)(product >> 32);
    }
    while (digits->end > WHOLE_WORDS && digits->words[digits->end - 1] == 0)
        digits->end--;
    return (int)value;
}

static bool8 digits_remain(const struct digits *digits)
{
    return digits->place >= 0 || digits->end > WHOLE_WORDS;
}

/* How a number comes out when it is cut after some place. */
struct rounded {
    int first,
        last;     /* the outermost places that are not 0; NO_PLACE if there is none */
    bool8 raised; /* the last is one more than the exact digit */
};

/* Keeps `count` digits from the first that is not 0, or if `fixed`, after the point. */
static struct rounded round_off(struct digits *digits, int count, bool8 fixed)
{
    struct rounded kept = {NO_PLACE, NO_PLACE};
    int cut = fixed ? -count : NO_PLACE, below_nine = 0, digit = 0;

    while (digits->place >= cut && digits_remain(digits)) {
        int place = digits->place;

        digit = digits_next(digits);
        if (digit != 0 && kept.first == NO_PLACE) {
            kept.first = place;
            cut = fixed ? cut : place - count + 1;
        }
        kept.last = digit != 0 ? place : kept.last;
        below_nine = digit != 9 ? place : below_nine;
    }
    int next = digits_next(digits);
    bool8 breaks_tie = digit % 2 != 0; /* exactly half way goes to the even digit */

    while (next == 5 && !breaks_tie && digits_remain(digits))
        breaks_tie = digits_next(digits) != 0;
    if (next > 5 || (next == 5 && breaks_tie))
        kept = (struct rounded){kept.first > below_nine ? kept.first : below_nine,
                                below_nine, TRUE};
    return kept;
}

/* Prints the padding before a number, and its sign. Returns the padding to follow. */
static int open_field(struct field *field, char sign, int length, bool8 zeros)
{
    int padding = field->width - (sign != 0) - length;

    emit(field, ' ', field->left || zeros ? 0 : padding);
    emit(field, sign, sign != 0);
    emit(field, '0', !field->left && zeros ? padding : 0);
    return field->left ? padding : 0;
}

static int rounded_digit(struct digits *digits, const struct rounded *kept, int place)
{
    int digit = 0;

    if (place < kept->last || kept->last == NO_PLACE)
        return 0;
    while (digits->place >= place)
        digit = digits_next(digits);
    return digit + (kept->raised && place == kept->last);
}

static void emit_exponent(struct field *field, char letter, int exponent)
{
    int size = exponent < 0 ? -exponent : exponent;

    emit(field, letter, 1);
    emit(field, exponent < 0 ? '-' : '+', 1);
    emit(field, (char)('0' + size / 100), size >= 100);
    emit(field, (char)('0' + size / 10 % 10), 1);
    emit(field, (char)('0' + size % 10), 1);
}

static int emit_finite(struct field *field, char conversion, uint64 bits, char sign)
{
    struct digits digits;
    int style = tolower(conversion);
    int decimals = field->precision < 0 ? 6 : field->precision;

    decimals += style == 'g' && decimals == 0;
    digits_start(&digits, bits);

    struct rounded kept = round_off(&digits, decimals + (style == 'e'), style == 'f');
    int exponent = kept.first == NO_PLACE ? 0 : kept.first;
    bool8 plain =
        style == 'f' || (style == 'g' && exponent >= -4 && exponent < decimals);
    int point = plain ? 0 : exponent; /* the place that the point follows */
    int top = exponent > point ? exponent : point;

    if (style == 'g') {
        int lowest = field->alternate        ? exponent - decimals + 1
                     : kept.last != NO_PLACE ? kept.last
                                             : 0;

        decimals = lowest < point ? point - lowest : 0;
    }
    bool8 has_point = decimals > 0 || field->alternate;
    int tail = plain ? 0 : exponent <= -100 || exponent >= 100 ? 5 : 4;
    int after = open_field(field, sign, top - point + 1 + has_point + decimals + tail,
                           field->zeros);

    digits_start(&digits, bits);
    for (int place = top; place >= point - decimals; place--) {
        emit(field, (char)('0' + rounded_digit(&digits, &kept, place)), 1);
        emit(field, '.', place == point && has_point);
    }
    if (!plain)
        emit_exponent(field, isupper(conversion) ? 'E' : 'e', exponent);
    return after;
}

void format_float(struct field *field, char conversion, uint64 bits)
{
    char sign = (char)(bits >> 63 ? '-' : field->positive_sign);
    int after;

    if ((bits >> FRACTION_BITS & EXPONENT_MASK) != EXPONENT_MASK) {
        after = emit_finite(field, conversion, bits, sign);
    } else {
        after = open_field(field, sign, 3, FALSE);
        for (const char *c = bits << 12 != 0 ? "nan" : "inf"; *c != '\0'; c++)
            emit(field, (char)(isupper(conversion) ? toupper(*c) : *c), 1);
    }
    emit(field, ' ', after);
}
