/* Putting a mistake with memory into words, once for each line. */
#include <string.h>

#include "checks/sanitize/sanitize.h"

#define MOST_REPEATS 100000 /* of one warning, that are counted */

/* The kernel and the user library each have one, in headers that clash. */
int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments);

bool8 warn(struct site *site, enum family family, const char *format, ...)
{
    static const struct site *counted[OF_INTERRUPTS + 1];
    static uint32 repeats;
    const struct site **last = &counted[family];
    char headline[240];
    va_list arguments;

    /* Of the sites of one line, only one counts, or a[i]++ would be three mistakes. */
    if (*last == NULL || (*last)->function != site->function ||
        (*last)->line != site->line)
        *last = site;
    if (repeats++ < MOST_REPEATS && site->visits > 0)
        site->visits--;

    uintptr key = ((uintptr)site->function * 4099 + site->line) * 4 + family;

    if (!warning_open(family == OF_INTERRUPTS ? (uintptr)site : key, hook_pc(),
                      *last == site))
        return FALSE;
    va_start(arguments, format);
    vsnprintf(headline, sizeof headline, format, arguments);
    va_end(arguments);
    report_print("%s\n", headline);
    warning_backtrace();
    return TRUE;
}

void tell_deed(const char *what, struct deed deed)
{
    report_print("  %s by %s in %s.\n", what, label_who(deed.by), label_code(deed.at));
}

static const char *say(char *text, size_t size, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

static const char *label_object(const struct object *object)
{
    static const char *const sources[] = {"getmem", "malloc", "getbuf", "getstk"};
    static char text[120];

    if (object->kind == OBJECT_BLOCK)
        return say(text, sizeof text, "a block of %u bytes from %s", object->size,
                   sources[object->block->kind]);
    if (object->name == NULL)
        return "a local";
    if (object->function != NULL)
        return say(text, sizeof text, "%s, a local of %s", object->name,
                   object->function->name);
    return say(text, sizeof text, "%s, a global", object->name);
}

/* "write of 4 bytes", or "strcpy writes 4 bytes". */
static const char *label_access(const struct site *site, uint32 size, bool8 stores)
{
    static char text[60];
    const char *verb = stores ? "write" : "read", *plural = size == 1 ? "" : "s";

    if (site->kind == SITE_ACCESS)
        return say(text, sizeof text, "%s of %u byte%s", verb, size, plural);
    return say(text, sizeof text, "%.*s %ss %u byte%s", (int)strcspn(site->text, ":"),
               site->text, verb, size, plural);
}

static void tell_history(const struct block *block)
{
    if (block != NULL && block->kind != BLOCK_PROCESS)
        tell_deed("It was allocated", block->taken);
    if (block != NULL && block->freed.by != 0)
        tell_deed(block->is_free ? "It was freed" : "A part of it was freed",
                  block->freed);
}

void warn_outside(struct site *site, const struct object *object, uintptr start,
                  uint32 size, bool8 stores)
{
    int32 offset = start - object->start;

    if (!warn(site, OF_MEMORY, "buffer %s: %s at offset %d, %s of %s",
              offset < 0 ? "underrun" : "overrun", label_access(site, size, stores),
              offset, offset < 0 ? "before the start" : "past the end",
              label_object(object)))
        return;
    if (object->kind != OBJECT_BLOCK)
        report_print("  It has %u bytes.\n", object->size);
    tell_history(object->block);
    tell_index(site);
    warning_close(
        object->block != NULL && object->block->kind == BLOCK_GETSTK
            ? "getstk returns the highest word of its block, not the lowest."
        : site->kind == SITE_ACCESS
            ? "An array of n elements ends at n - 1, and its size in bytes is n * "
              "sizeof one element."
            : "Check the size. A string needs one more byte, for its NUL.");
}

void warn_ended(struct site *site, const struct object *object, uint32 size,
                bool8 stores)
{
    const struct block *stack = object->block;

    if (!warn(site, OF_MEMORY, "dangling pointer: %s in %s, whose %s has ended",
              label_access(site, size, stores), label_object(object),
              stack != NULL ? "process" : "function"))
        return;
    if (stack != NULL)
        report_print("  It was on the stack of %s.\n", label_who(stack->taken.by));
    else if (object->function != NULL)
        report_print("  It belonged to %s.\n", label_code(object->function->start));
    warning_close(
        "A local lasts only until its function returns. Make it static, take it "
        "from getmem, or wait until nobody needs it.");
}

void warn_freed(struct site *site, const struct block *block, uint32 size, bool8 stores)
{
    struct object object = {OBJECT_BLOCK, block->start, block->size,
                            .block = (struct block *)block};
    bool8 swallowed = block_swallowed_at(block->start) != NULL;

    if (!warn(site, OF_MEMORY, "use after free: %s in %s",
              label_access(site, size, stores), label_object(&object)))
        return;
    tell_history(block);
    warning_close(swallowed
                      ? "That freemem began at the block below this one. Give it the "
                        "size that getmem was given."
                      : "Free a block only when nobody needs anything in it, not even "
                        "its link. realloc may free the old block too.");
}

void warn_unset(struct site *site, const struct object *object, uintptr address)
{
    if (object->kind == OBJECT_BLOCK &&
        (side_has(site, UNIT_EXPLORES_HEAP) ||
         hook_registers.sp - object->start < object->size))
        return;
    if (side_has(site, UNIT_EXPLORES_STACKS) && !(site->flags & SITE_DIRECT))
        return;
    if (!warn(site, OF_MEMORY,
              "uninitialised value: %s at offset %u of %s, which was never set",
              site->kind == SITE_ACCESS ? "read" : "a string is read",
              address - object->start, label_object(object)))
        return;
    tell_history(object->block);
    warning_close(
        object->kind == OBJECT_BLOCK
            ? "A new block holds whatever was there before. Clear it with memset."
            : "A local starts with whatever was on the stack. Give it a value.");
}
