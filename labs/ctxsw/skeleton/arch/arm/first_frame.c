/* The first frame: what your ctxsw loads to start a process. */
#include <arch/psr.h>
#include <xinu.h>

/* TODO: give this a field for each word of your frame, lowest address first. */
struct switch_frame {
    uint32 not_written;
};

/* `base` is the stack's highest word. The result becomes prstkptr. */
struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments)
{
    /* TODO: README.md says what this must do. */
    panic("first_frame_build, in arch/arm/first_frame.c, is not written yet");
}
