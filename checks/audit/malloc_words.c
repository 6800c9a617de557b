/* A mistake with malloc in words, for the kernel and for a user program alike. */
#include <stdio.h>
#include <string.h>

#include "checks/audit/malloc_blocks.h"

struct mistake malloc_diagnose(uint32 mistake, uintptr block, const char *where)
{
    static char cause[160], hint[200];
    const char *why = "this is not a block from malloc";

    strlcpy(hint,
            "Pass the very pointer that malloc gave. If you did, the block is already "
            "free, or the bytes just before it have been overwritten.",
            sizeof hint);
    if ((mistake & ~MALLOC_IN_REALLOC) == MALLOC_ALREADY_FREE) {
        why = "this block is already free";
        snprintf(hint, sizeof hint, "It was freed in %s.", where);
    } else if ((mistake & ~MALLOC_IN_REALLOC) == MALLOC_OVERRUN) {
        why = "something wrote past the end of this block";
        snprintf(hint, sizeof hint, "Check the size that was asked for in %s.", where);
    }
    snprintf(cause, sizeof cause, "%s(%p): %s",
             mistake & MALLOC_IN_REALLOC ? "realloc" : "free", (void *)block, why);
    return (struct mistake){cause, hint};
}
