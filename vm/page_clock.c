/*
 * The two-handed clock. The front hand clears each frame's reference bit. The back hand
 * comes handspread frames later, and evicts the page unless it has been used between.
 */
#include "vm/daemon.h"
#include "vm/frames.h"
#include "vm/swap.h"

#define PERIOD_MS 10 /* the rest between two bursts of steps */

#define SMALLER(a, b)            ((a) < (b) ? (a) : (b))
#define LARGER(a, b)             ((a) > (b) ? (a) : (b))
#define CHOSEN(value, otherwise) ((value) != 0 ? (value) : (otherwise))

static uint32 back_hand;
static uint32 steps_due; /* in thousandths */
static uint32 burst_end; /* when the last burst ended */

/* Values that contradict each other, or the size of the area, are brought into line. */
void page_clock_start(void)
{
    struct vm_counts *set = &vm_counts;

    set->lotsfree = CHOSEN(LOTSFREE, LARGER(USER_FRAMES / 8, MINFREE + 1));
    set->lotsfree = SMALLER(set->lotsfree, USER_FRAMES - 1);
    set->minfree = SMALLER(CHOSEN(MINFREE, set->lotsfree / 4), set->lotsfree - 1);
    set->fastscan = CHOSEN(FASTSCAN, LARGER(USER_FRAMES * 4, SLOWSCAN));
    set->slowscan = SMALLER(CHOSEN(SLOWSCAN, (set->fastscan + 15) / 16), set->fastscan);
    set->handspread = SMALLER(CHOSEN(HANDSPREAD, USER_FRAMES / 2), USER_FRAMES - 1);
}

uint32 page_clock_rate(uint32 free_frames)
{
    const struct vm_counts *set = &vm_counts;

    if (free_frames >= set->lotsfree)
        return 0;

    uint32 shortage = set->lotsfree - LARGER(free_frames, set->minfree);

    return set->slowscan + (uint64)(set->fastscan - set->slowscan) * shortage /
                               (set->lotsfree - set->minfree);
}

/* Changes every entry that leads to a frame. */
static void set_entries(const struct frame *frame, page_entry value)
{
    uint32 left = frame->sharers;

    for (struct image *image = image_list; left > 0; image = image->next) {
        if (image_covers(image, frame->address)) {
            page_entry *entry = image_walk(image, frame->address);

            if (entry_is_resident(*entry) &&
                entry_frame(*entry) == frame_bytes(frame)) {
                *entry = value;
                left--;
            }
        }
    }
}

static bool8 is_unused(const struct frame *frame)
{
    return frame->sharers > 0 && !frame->referenced;
}

/*
 * Writes a dirty page to the card. Returns whether it is now clean, and still unused.
 */
static bool8 clean(struct frame *frame)
{
    uint32 slot = swap_write(frame_bytes(frame));

    if (slot == NO_SLOT)
        return FALSE;
    if (!is_unused(frame)) { /* others ran meanwhile, and one used it or freed it */
        swap_release(slot);
        return FALSE;
    }
    frame->slot = slot;
    frame->dirty = FALSE;
    frames_dirty--;
    return TRUE;
}

static void evict(struct frame *frame)
{
    if (!frame->dirty)
        vm_counts.clean_evictions++;
    else if (!clean(frame))
        return;

    if (frame->slot == NO_SLOT) {
        set_entries(frame, ENTRY_UNTOUCHED);
    } else {
        set_entries(frame, entry_swapped(frame->slot));
        for (uint32 i = 0; i < frame->sharers; i++)
            swap_share(frame->slot);
    }
    frame_free(frame);
    vm_counts.evictions++;
}

void page_clock_step(void)
{
    struct frame *front =
        &frame_table[(back_hand + vm_counts.handspread) % USER_FRAMES];
    struct frame *back = &frame_table[back_hand];

    back_hand = (back_hand + 1) % USER_FRAMES;
    vm_counts.scanned++;
    if (front->sharers > 0 && front->referenced) {
        front->referenced = FALSE;
        set_entries(front, entry_hidden(frame_bytes(front)));
    }
    if (is_unused(back))
        evict(back);
}

/*
 * There is no use in scanning if every page is dirty, and there is nowhere to put one.
 */
static bool8 is_worth_scanning(void)
{
    return vm_counts.free_frames < vm_counts.lotsfree &&
           (vm_counts.free_slots > 0 ||
            vm_counts.free_frames + frames_dirty < USER_FRAMES);
}

bool8 page_clock_is_overdue(void)
{
    return vm_counts.scan_rate == 0 && is_worth_scanning();
}

int32 page_clock_keep_pace(void)
{
    if (!is_worth_scanning()) {
        vm_counts.scan_rate = steps_due = 0;
        return DAEMON_IDLE;
    }
    vm_counts.scan_rate = page_clock_rate(vm_counts.free_frames);

    if (steps_due >= 1000) {
        steps_due -= 1000;
        page_clock_step();
    } else {
        uint32 rested = vm_now() - burst_end;

        if (rested < PERIOD_MS)
            return PERIOD_MS - rested;
        steps_due += vm_counts.scan_rate * PERIOD_MS;
    }
    burst_end = vm_now();
    return 0;
}
