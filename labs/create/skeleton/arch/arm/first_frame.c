/* The pseudo-call: a frame that starts a function. arch/frame.h draws it. */
#include <arch/frame.h>
#include <arch/psr.h>
#include <xinu.h>

/* Your own variables and helper functions can go here. */

/*
 * Builds a frame just below base, the stack's highest word, and returns it. When ctxsw
 * loads it, function begins exactly as if on_return had called it with the arguments.
 */
struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments)
{
    /* TODO: README.md says what this must do. */
    return NULL;
}
