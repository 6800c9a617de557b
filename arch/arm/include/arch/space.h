/*
 * User address spaces. Every one covers the same addresses, and is mapped only while
 * its process is in user mode. So resched knows nothing of them, a kernel process that
 * strays there still faults, and an entry can be changed with no thought for the TLB.
 */
#pragma once

#include <arch/mmu.h>

#define USER_BASE 0x24000000
#define USER_TOP  0x2C000000

#define TABLE_ENTRIES     256
#define TABLE_SPAN        (TABLE_ENTRIES * PAGE_SIZE)
#define DIRECTORY_ENTRIES ((USER_TOP - USER_BASE) / TABLE_SPAN)

/* ---- The last level: where one page is. ---- */

typedef uint32 page_entry;

/* A table lies at a multiple of its size. */
#define TABLE_SIZE (TABLE_ENTRIES * sizeof(page_entry))

/* The MMU faults on any entry without ENTRY_MAPPED, and ignores its other bits. */
#define ENTRY_UNTOUCHED  0x000 /* still as in the program's file, or zero */
#define ENTRY_MAPPED     0x002 /* in a frame */
#define ENTRY_HIDDEN     0x004 /* in a frame, but the next use is to fault */
#define ENTRY_SWAPPED    0x008 /* in a swap slot */
#define ENTRY_READ_ONLY  0xAA0 /* access bits, once for each quarter of the page */
#define ENTRY_READ_WRITE 0xFF0

VEXIN_INLINE page_entry entry_mapped(const byte *frame, bool8 writable)
{
    return (uintptr)frame | (writable ? ENTRY_READ_WRITE : ENTRY_READ_ONLY) |
           ENTRY_MAPPED;
}

VEXIN_INLINE page_entry entry_hidden(const byte *frame)
{
    return (uintptr)frame | ENTRY_HIDDEN;
}

VEXIN_INLINE page_entry entry_swapped(uint32 slot)
{
    return slot * PAGE_SIZE | ENTRY_SWAPPED;
}

VEXIN_INLINE bool8 entry_is_resident(page_entry entry)
{
    return (entry & (ENTRY_MAPPED | ENTRY_HIDDEN)) != 0;
}

VEXIN_INLINE bool8 entry_is_swapped(page_entry entry)
{
    return (entry & ENTRY_SWAPPED) != 0;
}

/* Whether the MMU lets this access through. */
VEXIN_INLINE bool8 entry_permits(page_entry entry, bool8 writing)
{
    uint32 needed = ENTRY_MAPPED | (writing ? ENTRY_READ_WRITE : ENTRY_READ_ONLY);

    return (entry & needed) == needed;
}

VEXIN_INLINE byte *entry_frame(page_entry entry)
{
    return (byte *)(entry & -PAGE_SIZE);
}

VEXIN_INLINE uint32 entry_slot(page_entry entry)
{
    return entry / PAGE_SIZE;
}

/* ---- The walk, in three levels: directory, middle directory, table. ---- */

typedef struct {
    uint32 word; /* 0 for no table */
} middle_entry;

/* This MMU has two levels, so a directory entry is its own middle directory of one. */
typedef struct {
    middle_entry folded;
} directory_entry;

/* Tables are in use from the bottom up, and there is one more at the very top. */
struct space {
    uint32 low_tables;
    directory_entry directory[DIRECTORY_ENTRIES];
};

#define MIDDLE_TABLE 0x11

VEXIN_INLINE directory_entry *directory_offset(struct space *space, uintptr address)
{
    return &space->directory[(address - USER_BASE) / TABLE_SPAN];
}

VEXIN_INLINE middle_entry *middle_offset(directory_entry *directory, uintptr address)
{
    return &directory->folded;
}

VEXIN_INLINE page_entry *middle_table(const middle_entry *middle)
{
    return (page_entry *)(middle->word & -TABLE_SIZE);
}

VEXIN_INLINE void middle_set(middle_entry *middle, page_entry *table)
{
    middle->word = table != NULL ? (uintptr)table | MIDDLE_TABLE : 0;
}

VEXIN_INLINE page_entry *table_offset(middle_entry *middle, uintptr address)
{
    return &middle_table(middle)[address / PAGE_SIZE % TABLE_ENTRIES];
}

/* Copies one frame to another. */
void page_copy(void *to, const void *from);
