/* Swap space: the SD card, as slots of one page. After a fork, a slot may be shared. */
#pragma once

#include <kernel.h>

#define NO_SLOT 0xFFFFFFFF

/* With no card there are no slots. Returns SYSERR only for want of kernel memory. */
status swap_start(void);

void swap_share(uint32 slot);
void swap_release(uint32 slot);
uint32 swap_sharers(uint32 slot);

/* These two block, and are for the daemon alone. */
status swap_read(uint32 slot, byte *page);
/* Returns the new slot that holds the page, or NO_SLOT if there is no room. */
uint32 swap_write(const byte *page);

/* Frees the slot that the daemon was writing to when it was killed. */
void swap_abandon(void);
