/* Aging. page_fault sets the top bit of a page's note, and each choice shifts it down.
 */
#include "vm/paged/replacement.h"

static struct frame *least_used(void)
{
    struct frame *best = frames_oldest;

    for (struct frame *frame = frames_oldest; frame != NULL; frame = frame->newer) {
        frame->note >>= 1;
        frame_clear_reference(frame);
        if (frame->note < best->note)
            best = frame;
    }
    return best;
}

const struct replacement_policy replacement_policy = {"aging", least_used};
