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

struct image;

/* What the contiguous and the paged model each supply. */
struct memory_model {
    const char *name, *daemon_name;
    void (*start)(void);

    /* Whether an image of so many pages may exist, in place of another or of NULL. */
    bool8 (*admits)(uint32 pages, const struct image *replaced);

    /* These four act for the running process, and may block. */
    void (*prepare_to_run)(struct image *image);
    void (*prepare_to_grow)(struct image *image, uint32 pages);
    void (*prepare_to_copy)(struct image *image);
    void (*fault)(struct image *image, uintptr address, bool8 writing);

    /* These never block. The first two directly follow their preparations. */
    void (*grown)(struct image *image, uint32 old_low_pages);
    void (*copy)(struct image *parent, struct image *child);
    void (*drop_frame)(byte *frame);
    void (*release)(struct image *image, struct image *heir); /* on exit and exec */

    /* Does a little of the daemon's work. Returns how many ms it may then rest. */
    int32 (*work)(void);
    /* Gives back what the daemon held when it was killed. */
    void (*abandon_work)(void);
};

/* USER_MEMORY chooses one, and the other is not linked. */
#define MODEL_NAMED(word)  word##_model
#define MODEL_CHOSEN(word) MODEL_NAMED(word)
#define vm_model           MODEL_CHOSEN(USER_MEMORY)

extern const struct memory_model contiguous_model, paged_model;

/* What vmstat shows. */
struct vm_counts {
    uint32 free_frames, slots, free_slots;
    uint32 pages_read, pages_written;

    uint32 faults; /* the sum of the next five */
    uint32 zero_fills, loads, copies, page_ins, bit_faults;
    uint32 scanned, evictions, clean_evictions;
    uint32 lotsfree, minfree, slowscan, fastscan, handspread, scan_rate;

    uint32 swap_ins, swap_outs, compactions, moves;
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

/* Milliseconds since boot. They wrap round, so compare only differences. */
uint32 vm_now(void);
