/* The sanitizers see each buffer of a pool as a block of its own. */
#include "checks/sanitize/attach.h"
#include "checks/wrappers/wrapper.h"

WRAPPER(char *, getbuf, (bpid32 pool), {
    char *buffer = unwrapped_getbuf(pool);

    SANITIZED(sanitize_getbuf(buffer, pool));
    return buffer;
})

WRAPPER(syscall, freebuf, (void *buffer), {
    SANITIZED(sanitize_free(buffer));
    STORED syscall result = unwrapped_freebuf(buffer);

    return result;
})
