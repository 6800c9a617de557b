/*
 * The formatter. Programs print from stacks of 400 bytes, so it keeps no buffer: it
 * counts a number's digits first, and then produces them from left to right.
 */
#include "lib/format.h"

#include <ctype.h>
#include <string.h>

#include "lib/format_field.h"

static void emit_text(struct field *field, const char *characters, int length)
{
    emit(field, ' ', field->left ? 0 : field->width - length);
    for (int i = 0; i < length; i++)
        emit(field, characters[i], 1);
    emit(field, ' ', field->left ? field->width - length : 0);
}

static int base_of(char conversion)
{
    switch (conversion) {
    case 'b':
        return 2;
    case 'o':
        return 8;
    case 'x':
    case 'X':
    case 'p':
        return 16;
    default:
        return 10;
    }
}

/* The worth of the digit at a position, or 0 if that needs more than 64 bits. */
static uint64 place_value(uint32 base, int position)
{
    uint64 place = 1;

    while (position-- > 0) {
        if (__builtin_mul_overflow(place, (uint64)base, &place))
            return 0;
    }
    return place;
}

static void emit_number(struct field *field, uint64 value, char conversion, char sign)
{
    int base = base_of(conversion);
    int digits = 0;

    while (place_value(base, digits) - 1 < value)
        digits++;
    bool8 prefixed = conversion == 'p' ||
                     (field->alternate && value != 0 && base != 10 && base != 8);
    int zeros = (field->precision < 0 ? 1 : field->precision) - digits;

    if (zeros <= 0)
        zeros = field->alternate && base == 8 ? 1 : 0;
    int spaces = field->width - (sign != 0) - 2 * prefixed - zeros - digits;

    if (field->zeros && !field->left && field->precision < 0 && spaces > 0) {
        zeros += spaces;
        spaces = 0;
    }
    emit(field, ' ', field->left ? 0 : spaces);
    emit(field, sign, sign != 0);
    emit(field, '0', prefixed);
    emit(field, conversion == 'p' ? 'x' : conversion, prefixed);
    emit(field, '0', zeros);
    while (digits-- > 0) {
        int digit = 0;

        for (uint64 place = place_value(base, digits); value >= place; value -= place)
            digit++;
        emit(field,
             (conversion == 'X' ? "0123456789ABCDEF" : "0123456789abcdef")[digit], 1);
    }
    emit(field, ' ', field->left ? spaces : 0);
}

/* Reads a width or a precision: digits, or a star that stands for an argument. */
static int read_amount(const char **format, va_list *arguments)
{
    uint32 amount = 0;

    if (**format == '*') {
        ++*format;
        return va_arg(*arguments, int);
    }
    for (; isdigit(**format); ++*format)
        amount = amount * 10 + (**format - '0');
    return (int)amount;
}

/* Reads flags, width and precision. Returns what follows them. */
static const char *read_field(struct field *field, const char *format,
                              va_list *arguments)
{
    field->left = field->zeros = field->alternate = FALSE;
    field->positive_sign = 0;
    for (;; format++) {
        if (*format == '-')
            field->left = TRUE;
        else if (*format == '0')
            field->zeros = TRUE;
        else if (*format == '#')
            field->alternate = TRUE;
        else if (*format == '+' || *format == ' ')
            field->positive_sign = field->positive_sign == '+' ? '+' : *format;
        else
            break;
    }
    field->width = read_amount(&format, arguments);
    if (field->width < 0) {
        field->left = TRUE;
        field->width = -field->width;
    }
    field->precision = -1;
    if (*format == '.') {
        format++;
        field->precision = read_amount(&format, arguments);
    }
    return format;
}

/* Takes an integer argument. size counts each l as +1 and each h as -1. */
static uint64 read_integer(va_list *arguments, int size, bool8 is_signed)
{
    if (size >= 2 || (size == 1 && sizeof(long) > sizeof(int)))
        return va_arg(*arguments, uint64);

    int value = va_arg(*arguments, int);

    if (size < -1)
        return is_signed ? (uint64)(signed char)value : (uint8)value;
    if (size == -1)
        return is_signed ? (uint64)(int16)value : (uint16)value;
    return is_signed ? (uint64)value : (uint32)value;
}

/*
 * A sign with no meaning, as in "50%!" or "5% tax", is only text. After an unknown
 * conversion, though, nobody can say which argument is next. So the rest is shown as it
 * was written.
 */
static const char *refuse(struct field *field, const char *start, char conversion)
{
    emit(field, '%', 1);
    while (isalpha(conversion) && *start != '\0' && field->positive_sign != ' ')
        emit(field, *start++, 1);
    return start;
}

/* Prints the conversion that starts just after a %. Returns what follows it. */
static const char *convert(struct field *field, const char *start, va_list *arguments)
{
    const char *format = read_field(field, start, arguments);
    int size = 0;

    /* The t of "5% to" is no size. */
    const char *sizes = field->positive_sign == ' ' ? "hlLz" : "hjlLtz";

    for (; *format != '\0' && strchr(sizes, *format) != NULL; format++)
        size += *format == 'h' ? -1 : *format == 'j' ? 2 : 1;

    char conversion = *format;

    if (conversion == 's') {
        const char *string = va_arg(*arguments, const char *);

        string = string != NULL ? string : "(null)";
        emit_text(field, string, (int)strnlen(string, field->precision));
    } else if (conversion == 'c') {
        char c = (char)va_arg(*arguments, int);

        emit_text(field, &c, 1);
    } else if (conversion != '\0' && strchr("diuxXobp", conversion) != NULL) {
        bool8 is_signed = conversion == 'd' || conversion == 'i';
        uint64 value = read_integer(arguments, conversion == 'p' ? 1 : size, is_signed);
        char sign = is_signed ? field->positive_sign : 0;

        if (is_signed && (long long)value < 0) {
            sign = '-';
            value = -value;
        }
        if (conversion == 'p' && field->precision < 0)
            field->precision = 2 * sizeof(void *);
        emit_number(field, value, conversion, sign);
    } else if (conversion != '\0' && strchr("fegFEG", conversion) != NULL) {
        union {
            double value;
            uint64 bits;
        } number = {va_arg(*arguments, double)};

        format_float(field, conversion, number.bits);
    } else if (conversion == '%') {
        emit(field, '%', 1);
    } else {
        return refuse(field, start, conversion);
    }
    return format + 1;
}

int format_print(format_sink *sink, void *target, const char *format, va_list arguments)
{
    struct field field = {.sink = sink, .target = target};
    va_list rest;

    va_copy(rest, arguments);
    while (*format != '\0') {
        if (*format == '%')
            format = convert(&field, format + 1, &rest);
        else
            emit(&field, *format++, 1);
    }
    va_end(rest);
    return field.written;
}
