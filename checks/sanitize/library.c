/* The memory that library calls use, and the mistakes that GCC's sanitizer finds. */
#include <string.h>

#include "checks/sanitize/sanitize.h"

#define WHOLE     (~0U)
#define ARGUMENTS (sizeof pending_call()->arguments / sizeof(uint32))

/* Returns the length of a string, of which at most `limit` bytes are read. */
static uint32 check_string(struct site *site, uintptr start, uint32 limit)
{
    if (start <
        (uintptr)sanitize_units) /* a literal: the tables follow the constants */
        return is_readable(start) ? strnlen((const char *)start, limit) : 0;

    struct object object = object_at(start);
    bool8 bounded = object.kind != OBJECT_NONE && object.kind != OBJECT_ENDED;
    uint32 length = 0;

    if (limit == 0)
        return 0;
    for (; length < limit; length++) {
        uintptr at = start + length;

        if ((length == 0 || at % 1024 == 0) && !is_readable(at))
            return length;
        if (bounded && at - object.start >= object.size)
            break;
        if ((length == 0 || at % sizeof(uint32) == 0) && is_unset(&object, at) &&
            !(object.block != NULL && object.block->is_free)) {
            warn_unset(site, &object, at);
            object.is_watched = FALSE;
        }
        if (*(const char *)at == '\0')
            break;
    }
    check_range(site, start, length < limit ? length + 1 : length, FALSE);
    return length;
}

/* A string that is written into a struct's member must stay inside that member. */
static void check_text(struct site *site, uintptr to, uint32 from, uint32 size)
{
    if (check_range(site, to, from + size, TRUE) && site->size != 0 &&
        from + size > site->size &&
        warn(site, OF_MEMORY,
             "buffer overrun: %.*s writes %u bytes into a struct's member of %u",
             (int)strcspn(site->text, ":"), site->text, from + size, site->size))
        warning_close(
            "It runs into the next member. A string needs one more byte, for its NUL.");
}

static uint32 argument_count(const struct site *site)
{
    return HOOK_ARGUMENTS + site->offset;
}

/* Checks the string of each %s. The format is argument n. */
static void check_format(struct site *site, uint32 n)
{
    const char *format = (const char *)hook_argument(n);
    const char *limit = format + check_string(site, hook_argument(n++), WHOLE);

    if (site->flags & SITE_BAD_FORMAT)
        return;
    for (const char *c = format; c < limit && n < argument_count(site); c++) {
        if (*c != '%' || *++c == '%')
            continue;

        uint32 precision = WHOLE, longs = 0;

        for (; c < limit && (*c < 'A' || *c == 'l' || *c == 'h' || *c == 'z'); c++) {
            if (*c == '*')
                precision = c[-1] == '.' ? hook_argument(n++) : (n++, precision);
            else if (*c == '.')
                precision = 0;
            else if (*c >= '0' && *c <= '9' && precision != WHOLE)
                precision = 10 * precision + (*c - '0');
            longs += *c == 'l';
        }
        if (c == limit || strchr("diuxXobpcsfeEgG", *c) == NULL)
            return;
        if (*c == 's' && n < argument_count(site))
            check_string(site, hook_argument(n), precision);
        n += longs > 1 || strchr("feEgG", *c) != NULL ? 2 + n % 2 : 1;
    }
}

static void take_as_set(uintptr pointer)
{
    struct object object = object_at(pointer);

    if (object.is_watched)
        unset_mark(object.start, object.size, FALSE);
}

static void take_arguments_as_set(const struct site *site, uint32 first)
{
    for (uint32 n = first; n < argument_count(site); n++) {
        if (is_readable(hook_argument(n)))
            take_as_set(hook_argument(n));
    }
}

static void check_library_call(struct site *site, const uint32 *argument)
{
    uint32 length;

    switch (site->call) {
    case CALL_memcpy:
    case CALL_memmove:
        check_range(site, argument[1], argument[2], FALSE);
        /* fall through */
    case CALL_memset:
        check_range(site, argument[0], argument[2], TRUE);
        break;
    case CALL_bzero:
        check_range(site, argument[0], argument[1], TRUE);
        break;
    case CALL_qsort:
        check_range(site, argument[0], argument[1] * argument[2], TRUE);
        break;
    case CALL_memcmp:
        check_range(site, argument[0], argument[2], FALSE);
        check_range(site, argument[1], argument[2], FALSE);
        break;
    case CALL_strcpy:
        check_text(site, argument[0], 0, check_string(site, argument[1], WHOLE) + 1);
        break;
    case CALL_strncpy:
        check_string(site, argument[1], argument[2]);
        check_text(site, argument[0], 0, argument[2]);
        break;
    case CALL_strlcpy:
        length = check_string(site, argument[1], WHOLE) + 1;
        check_text(site, argument[0], 0, length < argument[2] ? length : argument[2]);
        break;
    case CALL_strcat:
    case CALL_strncat:
        length = check_string(site, argument[1],
                              site->call == CALL_strcat ? WHOLE : argument[2]);
        check_text(site, argument[0], check_string(site, argument[0], WHOLE),
                   length + 1);
        break;
    case CALL_strcmp: /* these may stop at the first byte */
    case CALL_strstr:
        check_string(site, argument[1], 1);
        /* fall through */
    case CALL_strchr:
    case CALL_atoi:
        check_string(site, argument[0], 1);
        break;
    case CALL_strlen:
    case CALL_strrchr:
    case CALL_puts:
    case CALL_fputs:
        check_string(site, argument[0], WHOLE);
        break;
    case CALL_fgets:
        check_text(site, argument[0], 0, (int32)argument[1] > 0 ? argument[1] : 0);
        break;
    case CALL_printf:
    case CALL_kprintf:
        check_format(site, 0);
        break;
    case CALL_fprintf:
    case CALL_sprintf:
        check_format(site, 1);
        break;
    case CALL_snprintf:
        check_format(site, 2);
        break;
    case CALL_scanf:
    case CALL_fscanf:
    case CALL_sscanf:
        take_arguments_as_set(site, site->call == CALL_scanf ? 1 : 2);
        break;
    case CALL_read:
    case CALL_write:
        if (!counts_bytes(argument[0]))
            take_as_set(argument[1]);
        else if ((int32)argument[2] > 0)
            check_range(site, argument[1], argument[2], site->call == CALL_read);
        break;
    default:
        break;
    }
}

static bool8 may_set_memory(const struct site *site)
{
    return site->call <= CALL_qsort ||
           (site->call >= CALL_fgets && site->call <= CALL_read);
}

/* Whether the program has a function of its own with the name that it calls. */
static bool8 is_own(const struct site *site)
{
    uintptr callee =
        site->flags & SITE_INDEXED ? hook_register(site->base, FALSE) : site->operand;
    const struct function *function = function_at(callee);

    return function != NULL &&
           (site->call == CALL_UNKNOWN || !(function->unit->flags & UNIT_KERNEL));
}

void check_call(struct site *site)
{
    bool8 always = site->call >= CALL_create && site->call <= CALL_semreset;

    if ((site->visits == 0 || (site->flags & SITE_INDEXED)) && is_own(site)) {
        if (!(site->flags & SITE_INDEXED))
            site->span = ~0U;
        return;
    }
    if (always ? site->span != 0 : !site_visit(site, may_set_memory(site)))
        return;
    site->visits |= always;
    if (site->call == CALL_UNKNOWN) {
        take_arguments_as_set(site, 0);
        return;
    }
    struct pending *call = pending_call();

    call->site = site;
    call->refusal = NULL;
    for (uint32 n = 0; n < ARGUMENTS && n < argument_count(site); n++)
        call->arguments[n] = hook_argument(n);
    if ((site->flags & SITE_BAD_FORMAT) && warn(site, OF_VALUES, "%s", site->text))
        warning_close(
            "Give one argument, of the right type, for each % in the format.");
    if (site->call <= CALL_write)
        check_library_call(site, call->arguments);
    if (site->call >= CALL_read)
        system_call_check(site, call);
}

/* Checks what each %s of sscanf has stored. */
static void check_scanned(struct site *site, const struct pending *call, int32 stored)
{
    uint32 n = 2;

    for (const char *c = (const char *)call->arguments[1];
         *c != '\0' && stored > 0 && n < ARGUMENTS; c++) {
        if (*c != '%' || *++c == '%' || *c == '*')
            continue;
        c += strspn(c, "0123456789lh");
        if (*c == 's' || *c == '[')
            check_range(site, call->arguments[n],
                        strlen((const char *)call->arguments[n]) + 1, TRUE);
        if (*c == '\0' || *c == 'n')
            return;
        n++, stored--;
    }
}

void check_return(struct site *site)
{
    struct pending *call = pending_call();
    uint32 result = hook_argument(0);

    if (call->site != (struct site *)site->operand)
        return;
    site = call->site;
    call->site = NULL;
    if (site->call == CALL_sprintf)
        check_text(site, call->arguments[0], 0, result + 1);
    else if (site->call == CALL_snprintf)
        check_text(site, call->arguments[0], 0,
                   result < call->arguments[1] ? result + 1 : call->arguments[1]);
    else if (site->call == CALL_sscanf)
        check_scanned(site, call, result);
    else
        system_call_result(site, call, result);
}

/* What GCC gives its handlers begins like this. */
struct gcc_type {
    uint16 kind, size_and_sign;
    char name[];
};

struct gcc_finding {
    const char *file;
    uint32 line, column;
    const struct gcc_type *types[2];
};

static long long operand_of(const struct gcc_type *type, uint32 word)
{
    if (type->size_and_sign >> 1 > 5) /* too wide to be passed in a word */
        return *(const long long *)word;
    return type->size_and_sign & 1 ? (long long)(int32)word : (long long)word;
}

void check_arithmetic(struct site *site)
{
    const struct gcc_finding *found = (const struct gcc_finding *)hook_argument(0);
    const struct gcc_type *type = found->types[0];
    long long left = operand_of(type, hook_argument(1));

    if (strcmp(site->text, "shift") == 0) {
        if (warn(site, OF_VALUES, "bad shift: by %lld, of a value that has %d bits",
                 operand_of(found->types[1], hook_argument(2)),
                 1 << (type->size_and_sign >> 1)))
            warning_close("The count must be from 0 up to one less than the width.");
    } else if (strcmp(site->text, "negate") == 0
                   ? warn(site, OF_VALUES,
                          "signed overflow: -(%lld) does not fit in %s", left,
                          type->name)
                   : warn(site, OF_VALUES,
                          "signed overflow: %lld %s %lld does not fit in %s", left,
                          site->text, operand_of(type, hook_argument(2)), type->name)) {
        warning_close(
            "Use long long, or an unsigned type if it is meant to wrap around.");
    }
}

/* The last element out of bounds whose address was taken. To use it is the mistake. */
static struct {
    const struct function *function;
    uintptr at;
    int32 index;
} taken;

void check_index(struct site *site)
{
    const struct gcc_finding *found = (const struct gcc_finding *)hook_argument(0);
    int32 index = operand_of(found->types[1], hook_argument(1));

    if (site->kind == SITE_ADDRESS) {
        taken.function = site->function;
        taken.at = hook_pc();
        taken.index = index;
    } else if (warn(site, OF_MEMORY, "index %d is outside an array of type %s%s%s",
                    index, found->types[0]->name, site->text != NULL ? ", in " : "",
                    site->text != NULL ? site->text : "")) {
        warning_close(index == SYSERR
                          ? "-1 is also SYSERR: did the call that gave this index fail?"
                          : "An array of n elements has the indexes 0 to n - 1.");
    }
}

void tell_index(const struct site *site)
{
    if (taken.function == site->function)
        report_print("  The address of element %d was taken in %s.\n", taken.index,
                     label_code(taken.at));
}
