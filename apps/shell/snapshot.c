/*
 * Printing a table that must hold still. printf may block, which lets others run even
 * with interrupts disabled. So the text is made first, and printed afterwards.
 */
#include "apps/shell/commands.h"
#include "lib/format.h"
#include "proc/hold.h"

#define ON_THE_STACK 2048 /* bytes of text; more than that comes from getstk */

struct snapshot {
    char *characters;
    uint32 room, length; /* the length goes on growing when there is no more room */
};

/* A command may be killed while it prints. */
struct spare_page {
    struct hold hold;
    uint32 size;
    char characters[];
};

static void add_character(void *context, char c)
{
    struct snapshot *page = context;

    if (page->length < page->room)
        page->characters[page->length] = c;
    page->length++;
}

void snapshot_printf(struct snapshot *page, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    format_print(add_character, page, format, arguments);
    va_end(arguments);
}

static void free_spare(pid32 pid, struct hold *hold)
{
    hold_drop(pid, hold);
    freemem(hold, ((struct spare_page *)hold)->size);
}

static struct spare_page *take_spare(uint32 room)
{
    uint32 size = roundmb(sizeof(struct spare_page) + room);
    char *base = getstk(size);

    if (base == (char *)SYSERR)
        return NULL;

    struct spare_page *spare = (struct spare_page *)(base + sizeof(uint32) - size);

    spare->size = size;
    hold_take(currpid, &spare->hold, free_spare);
    return spare;
}

void snapshot_print(void (*describe)(struct snapshot *, int32), int32 argument)
{
    char characters[ON_THE_STACK];
    struct snapshot page = {characters, sizeof characters};
    struct spare_page *spare = NULL;
    intmask mask = disable();

    describe(&page, argument);
    if (page.length > page.room && (spare = take_spare(2 * page.length)) != NULL) {
        page = (struct snapshot){spare->characters, 2 * page.length};
        describe(&page, argument);
    }
    restore(mask);

    for (uint32 i = 0; i < page.length && i < page.room; i++)
        putchar(page.characters[i]);
    if (page.length > page.room)
        printf("\n... and more, for which there is no memory\n");
    if (spare != NULL) {
        mask = disable();
        free_spare(currpid, &spare->hold);
        restore(mask);
    }
}
