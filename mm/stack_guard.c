/*
 * Guard pages. The page table is their only record: a guard is a page left out of it.
 */
#include "mm/stack_guard.h"

#include <arch/fill.h>

#define PAINT 0x57AC57AC

static char *first_whole_page(void *base, uint32 length)
{
    return (char *)(((uintptr)stack_lowest(base, length) + PAGE_SIZE - 1) & -PAGE_SIZE);
}

void stack_guard_set(void *base, uint32 length)
{
    char *guard = first_whole_page(base, length);
    uint32 *word = (uint32 *)(guard + PAGE_SIZE);
    uint32 bulk = ((char *)base - (char *)word) / FILL_UNIT * FILL_UNIT;

    mmu_hide_page(guard);
    fill_words(word, PAINT, bulk);
    for (word += bulk / sizeof *word; word < (uint32 *)base; word++)
        *word = PAINT;
}

char *stack_guard_of(void *base, uint32 length)
{
    char *page = first_whole_page(base, length);
    bool8 inside = page >= (char *)minheap && page < (char *)base && base <= maxheap &&
                   (char *)base - page >= PAGE_SIZE;

    return inside && !mmu_is_ram(page) ? page : NULL;
}

void stack_guard_clear(void *base, uint32 length)
{
    char *guard = stack_guard_of(base, length);

    if (guard != NULL)
        mmu_show_page(guard);
}

int32 stack_deepest_use(void *base, uint32 length)
{
    char *guard = stack_guard_of(base, length);

    if (guard == NULL)
        return SYSERR;

    uint32 *word = (uint32 *)(guard + PAGE_SIZE);

    while (word < (uint32 *)base && *word == PAINT)
        word++;
    return (char *)base + sizeof *word - (char *)word;
}
