/* Three replacement policies. PAGE_POLICY chooses one. */
#include "vm/paged/replacement.h"

/* ---- First in, first out. ---- */

__attribute__((unused)) static struct frame *fifo_choose(void)
{
    return frames_oldest;
}

#define POLICY_fifo                                                                    \
    {                                                                                  \
        "fifo", fifo_choose                                                            \
    }

/* ---- The clock: a page that has been used since the hand last passed is spared. ----
 */

static uint32 hand;

static struct frame *advance_hand(void)
{
    struct frame *frame = &frame_table[hand];

    hand = (hand + 1) % USER_FRAMES;
    vm_counts.scanned++;
    return frame;
}

static bool8 is_unused(const struct frame *frame)
{
    return frame->sharers > 0 && !frame->referenced;
}

__attribute__((unused)) static struct frame *clock_choose(void)
{
    for (;;) {
        struct frame *frame = advance_hand();

        if (is_unused(frame))
            return frame;
        frame_clear_reference(frame);
    }
}

#define POLICY_clock                                                                   \
    {                                                                                  \
        "clock", clock_choose                                                          \
    }

/*
 * ---- The two-handed clock. ----
 *
 * The front hand clears each frame's reference bit. The back hand comes handspread
 * frames later, and takes the page unless it has been used between. The hands start
 * before memory runs out, and go faster as it does.
 */

#define PERIOD_MS 10 /* the rest between two bursts of steps */

/* Moves both hands on by one frame. Returns the victim, if that finds one. */
static struct frame *step(void)
{
    frame_clear_reference(&frame_table[(hand + vm_counts.handspread) % USER_FRAMES]);

    struct frame *back = advance_hand();

    return is_unused(back) ? back : NULL;
}

/* Frames a second. */
static uint32 scan_rate(void)
{
    const struct vm_counts *now = &vm_counts;

    if (now->free_frames >= now->lotsfree)
        return 0;
    if (now->free_frames <= now->minfree)
        return now->fastscan;
    return now->slowscan + (uint64)(now->fastscan - now->slowscan) *
                               (now->lotsfree - now->free_frames) /
                               (now->lotsfree - now->minfree);
}

/* Somebody is waiting, so the hands do not keep to a rate. */
__attribute__((unused)) static struct frame *two_handed_choose(void)
{
    struct frame *victim;

    vm_counts.scan_rate = scan_rate();
    while ((victim = step()) == NULL)
        continue;
    return victim;
}

__attribute__((unused)) static int32 two_handed_keep_pace(void)
{
    static uint32 steps_due; /* in thousandths */
    static uint32 burst_end; /* when the last burst ended */

    if (!frames_are_short()) {
        vm_counts.scan_rate = steps_due = 0;
        return DAEMON_IDLE;
    }
    vm_counts.scan_rate = scan_rate();

    if (steps_due >= 1000) {
        struct frame *victim = step();

        steps_due -= 1000;
        if (victim != NULL)
            page_evict(victim);
    } else {
        uint32 rested = vm_now() - burst_end;

        if (rested < PERIOD_MS)
            return PERIOD_MS - rested;
        steps_due += vm_counts.scan_rate * PERIOD_MS;
    }
    burst_end = vm_now();
    return 0;
}

#define POLICY_two_handed                                                              \
    {                                                                                  \
        "two-handed", two_handed_choose, two_handed_keep_pace, TRUE                    \
    }

const struct replacement_policy replacement_policy = VM_PASTE(POLICY_, PAGE_POLICY);
