/* User programs: the ELF files that the kernel image carries. */
#pragma once

#include <arch/space.h>

#define PROGRAM_SEGMENTS 4

/* The stack has the top table to itself, and at least one unmapped page below it. */
#define HIGHEST_HEAP_END (USER_TOP - TABLE_SPAN - PAGE_SIZE)

struct program_file {
    const char *name;
    const byte *bytes;
    uint32 size;
};

/* The build writes this table (tools/vexin_tool/userland.py). A NULL name ends it. */
extern const struct program_file program_files[];

/* What a well-formed file says. Memory that no segment covers starts as zeros. */
struct program {
    const char *name;
    uintptr entry;
    uintptr data_start; /* a page boundary: all below is read-only */
    uintptr heap_start;
    uint32 stack_pages;
    int32 segment_count;
    struct segment {
        uintptr address;
        const byte *bytes;
        uint32 size;
    } segments[PROGRAM_SEGMENTS];
};

/* The file of that name, or NULL. */
const struct program_file *program_find(const char *name);

/* Returns what is wrong with a file, or NULL after filling in the program. */
const char *program_read(const struct program_file *file, struct program *program);

/* Gives a frame the first contents of a page. Returns whether the file had any. */
bool8 program_fill(const struct program *program, uintptr page, byte *frame);
