/* A record and sentinels round each block of malloc. */
#include <stdlib.h>

#include "checks/audit/malloc_blocks.h"
#include "checks/wrappers/wrapper.h"

/* A size that would wrap round is still far too large without its wrapping. */
static size_t wrapped(size_t size)
{
    return size + MALLOC_WRAPPING > size ? size + MALLOC_WRAPPING : size;
}

WRAPPER(void *, malloc, (size_t size), {
    void *block = unwrapped_malloc(wrapped(size));

    ATOMICALLY(block = audit_wrap(block, size));
    return block;
})

WRAPPER(void, free, (void *block), {
    if (block != NULL)
        ATOMICALLY(block = audit_unwrap(block, "free"));
    unwrapped_free(block);
})

WRAPPER(void *, realloc, (void *block, size_t size), {
    if (block == NULL || size == 0) /* it calls malloc, or free */
        return unwrapped_realloc(block, size);

    uint32 old_size;

    ATOMICALLY(old_size = audit_size_asked(block, "realloc"),
               block = audit_unwrap(block, "realloc"));
    void *moved = unwrapped_realloc(block, wrapped(size));

    ATOMICALLY(moved != NULL ? moved = audit_wrap(moved, size)
                             : audit_wrap(block, old_size));
    return moved;
})
