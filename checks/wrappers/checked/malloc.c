/* A record and sentinels around each block of malloc. */
#include <stdlib.h>

#include "checks/audit/malloc_blocks.h"
#include "checks/sanitize/attach.h"
#include "checks/wrappers/wrapper.h"

/* A size that would wrap around is still far too large without its wrapping. */
static size_t wrapped(size_t size)
{
    return size + MALLOC_WRAPPING > size ? size + MALLOC_WRAPPING : size;
}

VEXIN_INLINE void *wrap(void *whole, size_t size)
{
    void *block = audit_wrap(whole, size);

    SANITIZED(sanitize_malloc(block, size));
    return block;
}

VEXIN_INLINE void *unwrap(void *block, bool8 in_realloc, uint32 *size)
{
    void *whole = audit_unwrap(block, in_realloc, size);

    SANITIZED(sanitize_free(block));
    return whole;
}

WRAPPER(void *, malloc, (size_t size),
        { return wrap(unwrapped_malloc(wrapped(size)), size); })

WRAPPER(void, free, (void *block), {
    uint32 size;

    unwrapped_free(block != NULL ? unwrap(block, FALSE, &size) : NULL);
})

WRAPPER(void *, realloc, (void *block, size_t size), {
    if (block == NULL || size == 0) /* it calls malloc, or free */
        return unwrapped_realloc(block, size);

    uint32 old_size;
    void *whole = unwrap(block, TRUE, &old_size);
    void *moved = whole != NULL ? unwrapped_realloc(whole, wrapped(size)) : NULL;

    if (moved == NULL && whole != NULL)
        wrap(whole, old_size);
    return wrap(moved, size);
})
