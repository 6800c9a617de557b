/*
 * The checked build wraps each block of malloc in a record and a few sentinel bytes, so
 * that a bad free, an overrun and a leak can be named. Interrupts must be disabled.
 */
#pragma once

#include <vexin/heap.h>

extern struct heap malloc_heap;

#define MALLOC_WRAPPING 32 /* bytes */

/* Turns what malloc gave, which may be NULL, into the caller's block. */
void *audit_wrap(void *whole, uint32 size);

/* These two end the process unless the block is live and its sentinels are intact. */
void *audit_unwrap(void *block, const char *call);
uint32 audit_size_asked(void *block, const char *call);

/* For the list of leaks. */
bool8 malloc_owns(const char *address);
int32 malloc_report_leaks(void);
