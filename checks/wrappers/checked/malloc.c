/* A record and sentinels round each block of malloc. */
#include <stdlib.h>

#include "checks/audit/malloc_blocks.h"
#include "checks/wrappers/wrapper.h"

/* A size that would wrap round is still far too large without its wrapping. */
static size_t wrapped(size_t size)
{
    return size + MALLOC_WRAPPING > size ? size + MALLOC_WRAPPING : size;
}

WRAPPER(void *, malloc, (size_t size),
        { return audit_wrap(unwrapped_malloc(wrapped(size)), size); })

WRAPPER(void, free, (void *block), {
    uint32 size;

    unwrapped_free(block != NULL ? audit_unwrap(block, FALSE, &size) : NULL);
})

WRAPPER(void *, realloc, (void *block, size_t size), {
    if (block == NULL || size == 0) /* it calls malloc, or free */
        return unwrapped_realloc(block, size);

    uint32 old_size;
    void *whole = audit_unwrap(block, TRUE, &old_size);
    void *moved = unwrapped_realloc(whole, wrapped(size));

    if (moved == NULL)
        audit_wrap(whole, old_size);
    return audit_wrap(moved, size);
})
