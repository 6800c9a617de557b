/*
 * The kernel's address space. Every address maps to itself; the MMU is on so that bad
 * ones fault. Code is read-only, and what is neither RAM nor a device is unmapped.
 */
#pragma once

#include <kernel.h>

#define PAGE_SIZE      4096
#define MMU_RAM_LIMIT  0x10000000 /* the most RAM that the board can have */
#define MMU_NULL_LIMIT 0x10000    /* everything below is unmapped */
#define MMU_TOP_START  0xFFFF1000 /* and so is everything from here up */
#define MMU_VECTORS    0xFFFF0000 /* the page where exceptions begin */

/* One entry for each page of RAM; 0 if the page is unmapped. */
extern uint32 mmu_ram_pages[MMU_RAM_LIMIT / PAGE_SIZE];

void mmu_start(uint32 ram_size);

/* Takes a page of RAM out of the address space, or puts it back. */
void mmu_hide_page(void *page);
void mmu_show_page(void *page);

/* Whether address is in RAM that can be read now. */
VEXIN_INLINE bool8 mmu_is_ram(const void *address)
{
    return (uintptr)address < MMU_RAM_LIMIT &&
           mmu_ram_pages[(uintptr)address / PAGE_SIZE] != 0;
}
