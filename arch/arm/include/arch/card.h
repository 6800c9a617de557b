/* The board's SD card. Interrupts must be disabled for every call. */
#pragma once

#include <kernel.h>

#define IRQ_CARD         22
#define CARD_SECTOR_SIZE 512

enum card_progress {
    CARD_BUSY,
    CARD_DONE,
    CARD_FAILED
};

/* Wakes the card. Returns its size in sectors, or 0 if there is none. */
uint32 card_start(void);

/*
 * Begins to move whole sectors, under 64 KiB in all, to or from some word-aligned
 * buffers of one size. Unless it fails at once, IRQ_CARD is raised whenever
 * card_continue has something to do.
 */
enum card_progress card_begin(bool8 writing, uint32 sector, void *const buffers[],
                              uint32 count, uint32 size);

/* Moves what can be moved now. Once the transfer is over, IRQ_CARD is disabled. */
enum card_progress card_continue(void);
