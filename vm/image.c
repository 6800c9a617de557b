/* Images: their page tables and their size. */
#include "vm/image.h"

#include <arch/fill.h>
#include <memory.h>
#include <process.h>
#include <string.h>

#include "vm/access.h"
#include "vm/daemon.h"
#include "vm/model.h"

struct image *image_list;
uint32 image_count, image_total_pages;

static uint32 low_pages_for(uintptr heap_end)
{
    return (heap_end - USER_BASE + PAGE_SIZE - 1) / PAGE_SIZE;
}

uint32 image_pages_for(const struct program *program, uintptr heap_end)
{
    return low_pages_for(heap_end) + program->stack_pages;
}

static middle_entry *middle_of(struct space *space, uint32 table)
{
    uintptr address = USER_BASE + table * TABLE_SPAN;

    return middle_offset(directory_offset(space, address), address);
}

static status add_table(middle_entry *middle)
{
    page_entry *table = vm_getmem(TABLE_SIZE, TABLE_SIZE);

    if (table == NULL)
        return SYSERR;
    fill_words(table, ENTRY_UNTOUCHED, TABLE_SIZE);
    middle_set(middle, table);
    return OK;
}

static void remove_table(middle_entry *middle)
{
    if (middle_table(middle) != NULL)
        vm_freemem(middle_table(middle), TABLE_SIZE, TABLE_SIZE);
    middle_set(middle, NULL);
}

/* Tables are made as an image grows, so that a page fault never needs getmem. */
static status fit_tables(struct space *space, uint32 low_pages)
{
    uint32 wanted = (low_pages + TABLE_ENTRIES - 1) / TABLE_ENTRIES;

    while (space->low_tables > wanted)
        remove_table(middle_of(space, --space->low_tables));
    for (; space->low_tables < wanted; space->low_tables++) {
        if (add_table(middle_of(space, space->low_tables)) == SYSERR)
            return SYSERR;
        if (space->low_tables % 16 == 15)
            vm_let_clock_tick();
    }
    return OK;
}

static void free_tables_and_record(struct image *image)
{
    fit_tables(&image->space, 0);
    remove_table(middle_of(&image->space, DIRECTORY_ENTRIES - 1));
    vm_freemem(image, sizeof *image, TABLE_SIZE);
}

struct image *image_create(const struct program *program, uintptr heap_end)
{
    struct image *image = vm_getmem(sizeof *image, TABLE_SIZE);

    if (image == NULL)
        return NULL;
    memset(image, 0, sizeof *image);
    image->program = *program;
    image->heap_end = heap_end;
    image->low_pages = low_pages_for(heap_end);
    if (add_table(middle_of(&image->space, DIRECTORY_ENTRIES - 1)) == SYSERR ||
        fit_tables(&image->space, image->low_pages) == SYSERR) {
        free_tables_and_record(image);
        return NULL;
    }
    image->next = image_list;
    if (image_list != NULL)
        image_list->previous = image;
    image_list = image;
    image_count++;
    image_total_pages += image_pages(image);
    return image;
}

/* A process that kills another may count on having interrupts to itself. */
void image_drop_pages(struct image *image, uint32 first, uint32 limit)
{
    for (uint32 index = first; index < limit; index++) {
        page_entry *entry = image_entry(image, index);

        if (*entry != ENTRY_UNTOUCHED)
            model_drop_page(*entry);
        *entry = ENTRY_UNTOUCHED;
        if (image->pid == currpid)
            vm_keep_time(index);
    }
}

void image_destroy(struct image *image, struct image *heir)
{
    *(image->previous != NULL ? &image->previous->next : &image_list) = image->next;
    if (image->next != NULL)
        image->next->previous = image->previous;
    image_count--;
    image_total_pages -= image_pages(image);
    daemon_forget(image);
    model_release(image, heir);
    free_tables_and_record(image);
}

static void shrink(struct image *image, uintptr heap_end)
{
    uint32 low_pages = low_pages_for(heap_end);

    /* What stays of the last page must be zero if the heap grows again. */
    if (heap_end % PAGE_SIZE != 0)
        memset(image_reach(image, heap_end, TRUE), 0, -heap_end % PAGE_SIZE);
    image_drop_pages(image, low_pages, image->low_pages);
    image_total_pages -= image->low_pages - low_pages;
    fit_tables(&image->space, low_pages);
    image->low_pages = low_pages;
}

status image_extend(struct image *image, uint32 low_pages)
{
    if (fit_tables(&image->space, low_pages) == SYSERR) {
        fit_tables(&image->space, image->low_pages);
        return SYSERR;
    }
    image_total_pages += low_pages - image->low_pages;
    image->low_pages = low_pages;
    return OK;
}

static status grow(struct image *image, uint32 low_pages)
{
    return model_admits(low_pages + image->program.stack_pages, image)
               ? model_grow(image, low_pages)
               : SYSERR;
}

status image_move_heap_end(struct image *image, int32 change)
{
    uintptr heap_end = image->heap_end + change; /* wrapping lands out of range too */

    if (heap_end < image->program.heap_start || heap_end > HIGHEST_HEAP_END)
        return SYSERR;
    if (change < 0)
        shrink(image, heap_end);
    else if (low_pages_for(heap_end) > image->low_pages &&
             grow(image, low_pages_for(heap_end)) == SYSERR)
        return SYSERR;
    image->heap_end = heap_end;
    return OK;
}
