/*
 * The checked build wraps each block of malloc in a record and a few sentinel bytes, so
 * that a bad free, an overrun and a leak can be named. The fast build wraps nothing.
 * Interrupts must be disabled.
 */
#pragma once

#include <vexin/heap.h>

extern struct heap malloc_heap;

#define MALLOC_WRAPPING (VEXIN_CHECKED ? 32 : 0) /* bytes */

void *audit_wrap(void *whole, uint32 size);
void *audit_unwrap(void *block, const char *call);
uint32 audit_size_asked(void *block, const char *call);

/* Turns what the scheme gave, which may be NULL, into the caller's block. */
#define malloc_wrap(whole, size) (VEXIN_CHECKED ? audit_wrap(whole, size) : (whole))

/* These two end the process unless the block is live and its sentinels are intact. */
#define malloc_unwrap(block, call) (VEXIN_CHECKED ? audit_unwrap(block, call) : (block))
#define malloc_size_asked(block, call)                                                 \
    (VEXIN_CHECKED ? audit_size_asked(block, call) : 0)

/* For the ledger. They are weak there, so a program without malloc carries neither. */
bool8 malloc_owns(const char *address);
int32 malloc_report_leaks(void);
