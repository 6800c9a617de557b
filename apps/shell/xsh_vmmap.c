/* vmmap: show where each page of a user process is. */
#include "apps/shell/commands.h"
#include "vm/user/user.h"

#define MAP_WIDTH 64

static char letter_for(page_entry entry)
{
    if (!entry_is_resident(entry))
        return entry_is_swapped(entry) ? 's' : '.';
    return entry_permits(entry, TRUE) ? 'W' : entry_permits(entry, FALSE) ? 'R' : 'u';
}

/* A page that data and heap share is shown with both. */
static void print_region(struct snapshot *page, struct image *image, const char *name,
                         uintptr start, uintptr limit)
{
    uintptr first = start & -PAGE_SIZE;
    uint32 pages = start < limit ? (limit - first + PAGE_SIZE - 1) / PAGE_SIZE : 0;
    uint32 resident = 0, swapped = 0;

    for (uint32 i = 0; i < pages; i++) {
        resident += entry_is_resident(*image_walk(image, first + i * PAGE_SIZE));
        swapped += entry_is_swapped(*image_walk(image, first + i * PAGE_SIZE));
    }
    snapshot_printf(page, "%-6s 0x%08x 0x%08x %-6s %5u %8u %7u\n", name, start, limit,
                    start < image->program.data_start ? "r-x" : "rwx", pages, resident,
                    swapped);
    for (uint32 i = 0; i < pages; i++)
        snapshot_printf(page, "%s%c%s", i % MAP_WIDTH == 0 ? "       " : "",
                        letter_for(*image_walk(image, first + i * PAGE_SIZE)),
                        i % MAP_WIDTH == MAP_WIDTH - 1 || i == pages - 1 ? "\n" : "");
}

static void print_image(struct snapshot *page, struct image *image)
{
    const struct program *program = &image->program;

    snapshot_printf(page, "Process %d, %s: %u pages", image->pid, program->name,
                    image_pages(image));
    if (image->block.length > 0)
        snapshot_printf(page, ", in frames %u to %u of the user area",
                        image->block.base, image->block.base + image->block.length - 1);
    snapshot_printf(page,
                    "%s\nRegion Start      End        Access Pages Resident Swapped\n",
                    image->on_card ? ", swapped out" : "");
    print_region(page, image, "code", USER_BASE, program->data_start);
    print_region(page, image, "data", program->data_start, program->heap_start);
    print_region(page, image, "heap", program->heap_start, image->heap_end);
    print_region(page, image, "stack", image_stack_start(image), USER_TOP);
    snapshot_printf(
        page,
        "W writable, R read-only for now, u unreferenced, s on swap, . untouched\n");
}

static void describe(struct snapshot *page, int32 pid)
{
    if (usertab[pid].image != NULL) /* it may just have ended */
        print_image(page, usertab[pid].image);
}

shellcmd xsh_vmmap(int nargs, char *args[])
{
    uint32 pid;

    if (nargs != 2 || !shell_parse_number(args[1], 10, &pid))
        return shell_usage(args[0]);

    struct image *image = isbadpid(pid) ? NULL : usertab[pid].image;

    if (image != NULL)
        snapshot_print(describe, (int32)pid);
    else
        fprintf(stderr, "vmmap: %u: %s\n", pid,
                isbadpid(pid) ? "no such process"
                              : "not a user process; it uses the kernel's memory");
    return image != NULL ? SHELL_OK : SHELL_ERROR;
}
