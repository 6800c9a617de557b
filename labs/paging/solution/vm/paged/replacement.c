/* The clock: a page that has been used since the hand last passed is spared. */
#include "vm/paged/replacement.h"

static uint32 hand;

static struct frame *sweep(void)
{
    for (;;) {
        struct frame *frame = &frame_table[hand];

        hand = (hand + 1) % USER_FRAMES;
        if (!frame->referenced)
            return frame;
        frame_clear_reference(frame);
    }
}

const struct replacement_policy replacement_policy = {"clock", sweep};
