/* vmmap: show where each page of a user process is, or what the user area holds. */
#include "apps/shell/commands.h"
#include "vm/contiguous/placement.h"
#include "vm/paged/frames.h"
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

    snapshot_printf(page, "Process %d, %.16s: %u pages", image->pid, program->name,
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

/* ---- The user area. ---- */

/* Frames to a letter. */
#define CELL ((USER_FRAMES + 4 * MAP_WIDTH - 1) / (4 * MAP_WIDTH))

static char area_map[(USER_FRAMES + CELL - 1) / CELL + 1];

#if VM_IS_PAGED
#define LEGEND "D dirty, C clean (d and c if unreferenced), S shared, . free"

static void draw_area(struct snapshot *page)
{
    for (uint32 i = 0; i < USER_FRAMES; i += CELL) {
        const struct frame *frame = &frame_table[i];

        if (frame->sharers > 0)
            area_map[i / CELL] =
                frame->sharers > 1 ? 'S' : "cdCD"[2 * frame->referenced + frame->dirty];
    }
}
#else
#define LEGEND "a letter is an image, - is set aside but not used, . is free"

static void paint(uint32 first, uint32 frames, char letter)
{
    for (uint32 cell = (first + CELL - 1) / CELL; cell * CELL < first + frames; cell++)
        area_map[cell] = letter;
}

static void paint_used(uint32 first, uint32 frames, enum heap_state state)
{
    paint(first, frames, state == HEAP_USED ? '-' : '.');
}

static void draw_area(struct snapshot *page)
{
    uint32 number = 0, k = PAGE_SIZE / 1024;

    placement_walk(paint_used);
    snapshot_printf(page, "   Start    Image    Block  Process\n");
    for (const struct block *block = block_list; block != NULL; block = block->above) {
        const struct image *image = block->image;
        char letter = 'A' + number++ % 26;
        uint32 stack = image->program.stack_pages;

        paint(block->base, image->low_pages, letter);
        paint(block->base + block->length - stack, stack, letter);
        snapshot_printf(page, "%c %5uK  %6uK  %6uK  %d, %.40s\n", letter,
                        block->base * k, block->needed * k, block->room * k, image->pid,
                        image->program.name);
    }
    for (const struct image *image = image_list; image != NULL; image = image->next) {
        if (image->block.length == 0)
            snapshot_printf(page, "%8s  %6uK  %7s  %d, %.40s\n",
                            image->on_card ? "on swap" : "waiting",
                            image_pages(image) * k, "-", image->pid,
                            image->program.name);
    }
}
#endif

static void describe_area(struct snapshot *page, int32 unused)
{
    memset(area_map, '.', sizeof area_map - 1);
    snapshot_printf(page, "The user area: %uK, at %uK to a character\n",
                    USER_FRAMES * PAGE_SIZE / 1024, CELL * PAGE_SIZE / 1024);
    if (vm_area != NULL)
        draw_area(page);
    for (uint32 at = 0; at < sizeof area_map - 1; at += MAP_WIDTH)
        snapshot_printf(page, "%6uK |%.*s|\n", at * CELL * PAGE_SIZE / 1024, MAP_WIDTH,
                        &area_map[at]);
    snapshot_printf(page, LEGEND "\n");
}

shellcmd xsh_vmmap(int nargs, char *args[])
{
    uint32 pid;

    if (nargs == 1) {
        snapshot_print(describe_area, 0);
        return SHELL_OK;
    }
    if (nargs != 2 || !shell_parse_number(args[1], 10, &pid))
        return shell_usage(args[0]);

    struct image *image = isbadpid(pid) ? NULL : usertab[pid].image;

    if (image != NULL)
        snapshot_print(describe, (int32)pid);
    else
        fprintf(stderr, "vmmap: %u: %s\n", pid,
                isbadpid(pid) ? "no such process"
                : user_is_zombie(pid)
                    ? "a zombie has no memory"
                    : "not a user process; it uses the kernel's memory");
    return image != NULL ? SHELL_OK : SHELL_ERROR;
}
