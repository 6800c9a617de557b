/* Building the kernel's address space, and turning the MMU on. */
#include <arch/board.h>
#include <arch/image.h>

#include "arch/arm/page_table.h"

#define CONTROL_MMU          (1 << 0)
#define CONTROL_ALIGNMENT    (1 << 1) /* an unaligned access faults */
#define CONTROL_SYSTEM       (1 << 8) /* access bits 00 mean read-only, not nothing */
#define CONTROL_HIGH_VECTORS (1 << 13)

#define DOMAIN_0_CHECKED 1 /* every entry is in domain 0, and its access bits count */

uint32 mmu_directory[SECTIONS] __attribute__((aligned(16384)));
uint32 mmu_ram_pages[MMU_RAM_LIMIT / PAGE_SIZE] __attribute__((aligned(1024)));
static uint32 top_pages[PAGES_PER_SECTION] __attribute__((aligned(1024)));

static void map_ram(uint32 size)
{
    for (uintptr page = MMU_NULL_LIMIT; page < size; page += PAGE_SIZE) {
        bool8 writable = page >= (uintptr)image_read_only_end;

        mmu_ram_pages[page / PAGE_SIZE] =
            TABLE_PAGE(page, writable ? ACCESS_KERNEL_WRITE : ACCESS_KERNEL_READ);
    }
    mmu_ram_pages[(uintptr)image_variables_guard / PAGE_SIZE] = 0;
    for (uint32 section = 0; section < size / SECTION_SIZE; section++)
        mmu_directory[section] =
            DIRECTORY_TABLE(&mmu_ram_pages[section * PAGES_PER_SECTION]);
}

void mmu_set_vectors(const void *page)
{
    top_pages[MMU_VECTORS % SECTION_SIZE / PAGE_SIZE] =
        TABLE_PAGE(page, ACCESS_KERNEL_READ);
    tlb_forget((void *)MMU_VECTORS);
}

void mmu_start(uint32 ram_size)
{
    uint32 control;

    map_ram(ram_size);
    for (uintptr at = BOARD_DEVICES; at < BOARD_DEVICES_END; at += SECTION_SIZE)
        mmu_directory[at / SECTION_SIZE] = DIRECTORY_SECTION(at, ACCESS_KERNEL_WRITE);
    mmu_directory[MMU_VECTORS / SECTION_SIZE] = DIRECTORY_TABLE(top_pages);
    mmu_set_vectors(image_vectors);

    __asm__ volatile("mcr p15, 0, %0, c2, c0, 0" : : "r"(mmu_directory) : "memory");
    __asm__ volatile("mcr p15, 0, %0, c3, c0, 0" : : "r"(DOMAIN_0_CHECKED));
    __asm__ volatile("mrc p15, 0, %0, c1, c0, 0" : "=r"(control));
    control |= CONTROL_MMU | CONTROL_ALIGNMENT | CONTROL_SYSTEM | CONTROL_HIGH_VECTORS;
    __asm__ volatile("mcr p15, 0, %0, c1, c0, 0" : : "r"(control) : "memory");
}

void mmu_hide_page(void *page)
{
    mmu_ram_pages[(uintptr)page / PAGE_SIZE] = 0;
    tlb_forget(page);
}

/* The TLB holds no entry for an unmapped page, so there is nothing to forget. */
void mmu_show_page(void *page)
{
    mmu_ram_pages[(uintptr)page / PAGE_SIZE] = TABLE_PAGE(page, ACCESS_KERNEL_WRITE);
}
