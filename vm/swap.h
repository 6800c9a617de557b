/* Swap space: the SD card, as slots of one page. After a fork, a slot may be shared. */
#pragma once

#include <kernel.h>

#define NO_SLOT 0xFFFFFFFF

/* With no card there are no slots. Returns SYSERR only for want of kernel memory. */
status swap_start(void);

void swap_share(uint32 slot);
void swap_release(uint32 slot);
uint32 swap_sharers(uint32 slot);

/*
 * These two block, and are for the daemon alone. Each moves up to SWAP_CLUSTER pages.
 * swap_read reads slots that lie side by side. swap_write takes a new slot for each
 * page, side by side where it can, or returns SYSERR and takes none.
 */
status swap_read(uint32 slot, byte *const pages[], uint32 count);
status swap_write(byte *const pages[], uint32 count, uint32 slots[]);
