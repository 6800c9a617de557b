/*
 * Swap space. Each slot has a count of those who refer to it; 0 means that it is free.
 */
#include "vm/swap.h"

#include <xinu.h>

#include "checks/report/report.h"
#include "dev/sdcard.h"
#include "proc/hold.h"
#include "vm/vm.h"

#define MOST_SLOTS 0x40000 /* a gigabyte */

_Static_assert(SD_BLOCK_SIZE == PAGE_SIZE, "a slot is one block of the card");
_Static_assert(SWAP_CLUSTER <= SD_LONGEST_RUN, "a cluster is one command");

static uint16 *sharers;
static uint32 taken[SWAP_CLUSTER], taken_count; /* the slots being written */
static struct hold taken_hold;                  /* in case the daemon is killed */
static bool8 worn_out; /* a write has failed, so no slot is offered again */

status swap_start(void)
{
    /* NOLINTNEXTLINE(clang-analyzer-unix.API): this is Xinu's open */
    if (open(SDCARD, "swap", "rw") == SYSERR)
        return OK;

    uint32 slots = control(SDCARD, SD_BLOCKS, 0, 0);

    slots = slots < MOST_SLOTS ? slots : MOST_SLOTS;
    sharers = (uint16 *)getmem(slots * sizeof *sharers);
    if (sharers == (uint16 *)SYSERR)
        return SYSERR;
    memset(sharers, 0, slots * sizeof *sharers);
    vm_counts.slots = vm_counts.free_slots = slots;
    return OK;
}

void swap_share(uint32 slot)
{
    sharers[slot]++;
}

void swap_release(uint32 slot)
{
    if (--sharers[slot] > 0)
        return;
    if (worn_out)
        vm_counts.slots--;
    else
        vm_counts.free_slots++;
}

uint32 swap_sharers(uint32 slot)
{
    return sharers[slot];
}

/* There must be a free slot. The search goes on from where the last one ended. */
static uint32 take_slot(void)
{
    static uint32 slot;

    while (sharers[slot] != 0)
        slot = slot + 1 < vm_counts.slots ? slot + 1 : 0;
    sharers[slot] = 1;
    vm_counts.free_slots--;
    return slot;
}

static status transfer(int32 function, uint32 slot, byte *const pages[], uint32 count)
{
    struct sd_run run = {slot, count, (void *const *)pages};

    vm_counts.card_commands++;
    return control(SDCARD, function, (int32)&run, 0);
}

status swap_read(uint32 slot, byte *const pages[], uint32 count)
{
    vm_counts.pages_read += count;
    return transfer(SD_READ_RUN, slot, pages, count);
}

static void release_taken(pid32 daemon, struct hold *hold)
{
    while (taken_count > 0)
        swap_release(taken[--taken_count]);
}

status swap_write(byte *const pages[], uint32 count, uint32 slots[])
{
    status outcome = OK;

    if (vm_counts.free_slots < count)
        return SYSERR;
    for (taken_count = 0; taken_count < count; taken_count++)
        slots[taken_count] = taken[taken_count] = take_slot();
    hold_take(currpid, &taken_hold, release_taken);
    for (uint32 first = 0, end = 1; first < count && outcome == OK; first = end++) {
        while (end < count && slots[end] == slots[end - 1] + 1)
            end++;
        vm_counts.pages_written += end - first;
        outcome = transfer(SD_WRITE_RUN, slots[first], &pages[first], end - first);
    }
    hold_drop(currpid, &taken_hold);

    if (outcome == SYSERR) {
        report_print("vexin: warning: the SD card refused a write, so no more will be "
                     "swapped out\n");
        worn_out = TRUE;
        vm_counts.slots -= vm_counts.free_slots;
        vm_counts.free_slots = 0;
        release_taken(currpid, NULL);
    }
    return outcome;
}
