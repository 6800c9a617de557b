/*
 * The checked build wraps each block of malloc in a record and a few sentinel bytes, so
 * that a bad free, an overrun and a leak can be named.
 *
 * malloc_blocks.c and wrappers/checked/malloc.c are compiled for the kernel, and again
 * for user programs, with USER_LIBRARY defined. There they can call no kernel function.
 */
#pragma once

#include <vexin/heap.h>

#include "checks/report/report.h"

extern struct heap malloc_heap;

#define MALLOC_WRAPPING 32 /* bytes */

enum malloc_mistake {
    MALLOC_NOT_A_BLOCK,
    MALLOC_ALREADY_FREE,
    MALLOC_OVERRUN,
    MALLOC_IN_REALLOC = 0x100 /* added to one of those; otherwise it was in free */
};

/* Turns what malloc gave, which may be NULL, into the caller's block. */
void *audit_wrap(void *whole, uint32 size);

/*
 * Turns a block back into what malloc gave, and tells the size that was asked for.
 * Unless the block is live and its sentinels are intact, a kernel process ends here. A
 * user program is warned, and gets NULL for a block that is not live.
 */
void *audit_unwrap(void *block, bool8 in_realloc, uint32 *size);

/* `where` is the call that took the block, or that freed it. */
struct mistake malloc_diagnose(uint32 mistake, uintptr block, const char *where);
void sanitize_malloc_mistake(uint32 mistake, void *block, uintptr where);

/* ---- For the kernel alone. Interrupts must be disabled. ---- */

/* For the list of leaks. */
bool8 malloc_owns(const char *address);
int32 malloc_report_leaks(void);
