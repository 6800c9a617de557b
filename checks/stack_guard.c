/*
 * Guard pages. The page table is their only record: a guard is a page left out of it.
 */
#include "checks/stack_guard.h"

#include <arch/fill.h>

#include "checks/audit/audit.h"

#define PAINT 0x57AC57AC

static char *first_whole_page(void *base, uint32 length)
{
    return (char *)(((uintptr)stack_lowest(base, length) + PAGE_SIZE - 1) & -PAGE_SIZE);
}

/* Hides a page, and paints from there up to the part of the stack that is in use. */
static void guard_below(char *guard, char *in_use)
{
    uint32 *word = (uint32 *)(guard + PAGE_SIZE);
    uint32 bulk = (in_use - (char *)word) / FILL_UNIT * FILL_UNIT;

    mmu_hide_page(guard);
    fill_words(word, PAINT, bulk);
    for (word += bulk / sizeof *word; word < (uint32 *)in_use; word++)
        *word = PAINT;
}

void stack_guard_set(void *base, uint32 length)
{
    guard_below(first_whole_page(base, length), base);
}

/* Trusts nothing, for the entry may come from a create that is not finished. */
void stack_guard_fit(const struct procent *new, uint32 length)
{
    char *base = new->prstkbase, *guard = first_whole_page(base, new->prstklen);

    if (new->prstklen >= length &&
        ledger_is_whole_block(stack_lowest(base, new->prstklen),
                              roundmb(new->prstklen)) &&
        new->prstkptr > guard + PAGE_SIZE &&new->prstkptr <= base &&mmu_is_ram(guard))
        guard_below(guard, new->prstkptr);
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
