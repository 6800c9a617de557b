/* vmstat: show the high-level memory manager at work. */
#include "apps/shell/commands.h"
#include "vm/contiguous/placement.h"
#include "vm/model.h"
#include "vm/paged/replacement.h"

#define KILOBYTES(pages) ((pages) * (PAGE_SIZE / 1024))

#if VM_IS_PAGED
static void describe_model(struct snapshot *page, int32 unused)
{
    snapshot_printf(page, "replacement  %s\n", replacement_policy.name);
}
#else
static void describe_model(struct snapshot *page, int32 unused)
{
    snapshot_printf(page, "placement    %s; %u waits for memory\n", placement_name(),
                    vm_counts.waits);
    if (vm_area == NULL)
        return;

    struct heap_usage now = placement_usage();

    snapshot_printf(page, "holes        %u, of %uK in all; the largest has %uK\n",
                    now.holes, KILOBYTES(now.free), KILOBYTES(now.largest_hole));
    snapshot_printf(page, "waste        %uK internal fragmentation, %uK external\n",
                    KILOBYTES(now.internal), KILOBYTES(now.external));
}
#endif

shellcmd xsh_vmstat(int nargs, char *args[])
{
    intmask mask = disable();
    struct vm_counts now = vm_counts;

    restore(mask);
    printf("model        %s, %uK of user memory%s\n", model_name,
           KILOBYTES(USER_FRAMES),
           vm_area == NULL ? " (not taken until a user program runs)" : "");
    printf("frames       %u free of %u\n", vm_area ? now.free_frames : USER_FRAMES,
           USER_FRAMES);
    printf("swap slots   %u free of %u%s\n", now.free_slots, now.slots,
           vm_area != NULL && now.slots == 0 ? " (no card)" : "");
    printf("card         %u pages read, %u written\n", now.pages_read,
           now.pages_written);
    printf("commands     %u to the card\n", now.card_commands);
    printf("faults       %u: %u zero fill, %u from file, %u copy on write,\n"
           "             %u from swap, %u for a bit\n",
           now.faults, now.zero_fills, now.loads, now.copies, now.page_ins,
           now.bit_faults);
    printf("evictions    %u, of which %u were clean\n", now.evictions,
           now.clean_evictions);
    printf("scan rate    %u frames/s; %u scanned\n", now.scan_rate, now.scanned);
    if (now.fastscan > 0)
        printf("clock        lotsfree %u, minfree %u, slowscan %u,\n"
               "             fastscan %u, handspread %u\n",
               now.lotsfree, now.minfree, now.slowscan, now.fastscan, now.handspread);
    printf("swaps        %u out, %u in\n", now.swap_outs, now.swap_ins);
    printf("compactions  %u; %u images moved\n", now.compactions, now.moves);
    snapshot_print(describe_model, 0);
    return SHELL_OK;
}
