/* ARMv5 page tables: a directory of 1 MiB sections, each whole or a table of pages. */
#pragma once

#include <arch/mmu.h>

#define SECTION_SIZE      0x100000
#define SECTIONS          4096
#define PAGES_PER_SECTION (SECTION_SIZE / PAGE_SIZE)

/* Who may do what. */
#define ACCESS_KERNEL_READ  0 /* given CONTROL_SYSTEM */
#define ACCESS_KERNEL_WRITE 1

#define DIRECTORY_TABLE(table)           ((uintptr)(table) | 0x11)
#define DIRECTORY_SECTION(start, access) ((start) | (access) << 10 | 0x12)

/* A page has four quarters, each with its own access bits. */
#define TABLE_PAGE(start, access) ((uintptr)(start) | (access)*0x550 | 0x2)

extern uint32 mmu_directory[SECTIONS];

/* Shows a page of code at the address where the processor looks for its vectors. */
void mmu_set_vectors(const void *page);

VEXIN_INLINE void tlb_forget_all(void)
{
    __asm__ volatile("mcr p15, 0, %0, c8, c7, 0" : : "r"(0) : "memory");
}

VEXIN_INLINE void tlb_forget(const void *page)
{
    __asm__ volatile("mcr p15, 0, %0, c8, c7, 1" : : "r"(page) : "memory");
}
