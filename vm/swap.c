/*
 * Swap space. Each slot has a count of those who refer to it; 0 means that it is free.
 */
#include "vm/swap.h"

#include <xinu.h>

#include "checks/report/report.h"
#include "vm/vm.h"

#define MOST_SLOTS 0x40000 /* a gigabyte */

_Static_assert(SD_BLOCK_SIZE == PAGE_SIZE, "a slot is one block of the card");

static uint16 *sharers;
static uint32 being_written = NO_SLOT;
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

status swap_read(uint32 slot, byte *page)
{
    vm_counts.pages_read++;
    return read(SDCARD, page, slot);
}

uint32 swap_write(const byte *page)
{
    if (vm_counts.free_slots == 0)
        return NO_SLOT;

    uint32 slot = being_written = take_slot();

    vm_counts.pages_written++;
    if (write(SDCARD, page, slot) == SYSERR) {
        report_print("vexin: warning: the SD card refused a write, so no more will be "
                     "swapped out\n");
        worn_out = TRUE;
        vm_counts.slots -= vm_counts.free_slots;
        vm_counts.free_slots = 0;
        swap_abandon();
        return NO_SLOT;
    }
    being_written = NO_SLOT;
    return slot;
}

void swap_abandon(void)
{
    if (being_written != NO_SLOT)
        swap_release(being_written);
    being_written = NO_SLOT;
}
