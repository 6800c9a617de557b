/*
 * The high-level memory manager: the user area, and the two ways of sharing it out.
 * docs/user-memory.md tells the whole story.
 *
 * Everything in this folder runs with interrupts disabled. A user process holds nothing
 * while it is blocked, since all waiting for the card is left to the daemon. That is
 * why kill can come at any moment.
 */
#pragma once

#include <arch/space.h>

#include "config/vm.h"

#define USER_FRAMES (USER_RAM / PAGE_SIZE)

#define VM_PASTE_NOW(a, b) a##b
#define VM_PASTE(a, b)     VM_PASTE_NOW(a, b)

/* For #if. */
#define VM_IS_paged      1
#define VM_IS_contiguous 0
#define VM_IS_PAGED      VM_PASTE(VM_IS_, USER_MEMORY)

/* What vmstat shows. */
struct vm_counts {
    uint32 free_frames, slots, free_slots;
    uint32 pages_read, pages_written, card_commands;

    uint32 faults; /* the sum of the next five */
    uint32 zero_fills, loads, copies, page_ins, bit_faults;
    uint32 scanned, evictions, clean_evictions;
    uint32 lotsfree, minfree, slowscan, fastscan, handspread, scan_rate;

    uint32 waits, swap_ins, swap_outs, compactions, moves;
};

extern struct vm_counts vm_counts;

/* The user area's first byte, or NULL before first use. */
extern byte *vm_area;

/* Asks for no page faults that can be avoided, as they confuse a debugger's steps. */
extern bool8 vm_eager;

/* Takes the user area and opens the card, once. Returns why it cannot, or NULL. */
const char *vm_start(void);

/* getmem, at a multiple of a power of two. NULL on failure. freemem takes it back. */
void *vm_getmem(uint32 size, uint32 alignment);
void vm_freemem(void *aligned, uint32 size, uint32 alignment);

/*
 * For long work: handles the clock's interrupt, if it is due. No other handler runs,
 * and no other process; a switch that the tick asks for is put off.
 */
void vm_let_clock_tick(void);

/* The same, for each round of a loop whose rounds are short. */
VEXIN_INLINE void vm_keep_time(uint32 round)
{
    if (round % 64 == 63)
        vm_let_clock_tick();
}

/* Milliseconds since boot. They wrap around, so compare only differences. */
uint32 vm_now(void);
