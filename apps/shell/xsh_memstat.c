/* memstat: show the free list, and a map of memory in one line. */
#include <arch/image.h>

#include "apps/shell/commands.h"
#include "checks/stack_guard.h"

#define MAP_WIDTH 64

/* Marks every cell that a range touches, so that even the smallest block shows. */
static void shade(char *map, const void *start, const void *limit, char letter)
{
    uint32 cell = ((uintptr)maxheap + 1) / MAP_WIDTH;

    if (start < limit)
        memset(&map[(uintptr)start / cell], letter,
               ((uintptr)limit - 1) / cell - (uintptr)start / cell + 1);
}

static void print_map(struct snapshot *page)
{
    char map[MAP_WIDTH + 1] = "";
    const char *used = minheap;

    memset(map, '.', MAP_WIDTH);
    for (const struct memblk *block = memlist.mnext; block != NULL;
         block = block->mnext) {
        shade(map, used, block, 'H');
        used = (const char *)block + block->mlength;
    }
    shade(map, used, (char *)maxheap + 1, 'H');
    for (pid32 pid = NULLPROC + 1; pid < NPROC; pid++) {
        char *base = proctab[pid].prstkbase;

        if (!isbadpid(pid))
            shade(map, stack_lowest(base, proctab[pid].prstklen), base, 'S');
    }
    shade(map, image_start, image_end, 'K');
    snapshot_printf(page, "[%s]\n K kernel, H heap, S stacks, . free\n", map);
}

static void describe(struct snapshot *page, int32 unused)
{
    snapshot_printf(page, "%u bytes of memory: %u of kernel, %u of heap, %u free\n",
                    (uintptr)maxheap + 1, image_end - image_start,
                    (char *)maxheap + 1 - (char *)minheap, memlist.mlength);
    snapshot_printf(page, "Free list:\n  Address        Length\n");
    for (const struct memblk *block = memlist.mnext; block != NULL;
         block = block->mnext)
        snapshot_printf(page, "  %p %10u\n", block, block->mlength);
    print_map(page);
}

shellcmd xsh_memstat(int nargs, char *args[])
{
    snapshot_print(describe, 0);
    return SHELL_OK;
}
