/* vmstat: show the high-level memory manager at work. */
#include "apps/shell/commands.h"
#include "vm/vm.h"

shellcmd xsh_vmstat(int nargs, char *args[])
{
    intmask mask = disable();
    struct vm_counts now = vm_counts;

    restore(mask);
    printf("model        %s, %uK of user memory%s\n", vm_model.name,
           USER_FRAMES * PAGE_SIZE / 1024,
           vm_area == NULL ? " (not taken until a user program runs)" : "");
    printf("frames       %u free of %u\n", vm_area ? now.free_frames : USER_FRAMES,
           USER_FRAMES);
    printf("swap slots   %u free of %u%s\n", now.free_slots, now.slots,
           vm_area != NULL && now.slots == 0 ? " (no card)" : "");
    printf("card         %u pages read, %u written\n", now.pages_read,
           now.pages_written);
    printf(
        "faults       %u: %u zero fill, %u from file, %u copy on write, %u from swap, "
        "%u for a bit\n",
        now.faults, now.zero_fills, now.loads, now.copies, now.page_ins,
        now.bit_faults);
    printf("evictions    %u, of which %u were clean\n", now.evictions,
           now.clean_evictions);
    printf("scan rate    %u frames/s; %u scanned\n", now.scan_rate, now.scanned);
    if (now.fastscan > 0)
        printf("clock        lotsfree %u, minfree %u, slowscan %u, fastscan %u, "
               "handspread %u\n",
               now.lotsfree, now.minfree, now.slowscan, now.fastscan, now.handspread);
    printf("swaps        %u out, %u in\n", now.swap_outs, now.swap_ins);
    printf("compactions  %u; %u images moved\n", now.compactions, now.moves);
    return SHELL_OK;
}
