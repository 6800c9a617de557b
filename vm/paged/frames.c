/* Frames: which are free, and the bits of those in use. */
#include "vm/paged/frames.h"

#include "vm/swap.h"

struct frame frame_table[USER_FRAMES];
struct frame *frames_oldest, *frames_newest;
uint32 frames_dirty;

/*
 * Once each frame has been used, they are used again in the order that they were freed.
 */
static uint32 first_unused;
static struct frame *first_free, *last_free;

struct frame *frame_take(void)
{
    struct frame *frame = first_free;

    if (first_unused < USER_FRAMES)
        frame = &frame_table[first_unused++];
    else if (frame != NULL)
        first_free = frame->newer;
    else
        return NULL;
    frame->slot = NO_SLOT;
    vm_counts.free_frames--;
    return frame;
}

void frame_give(struct frame *frame, struct image *image, uintptr address)
{
    frame->sharers = 1;
    frame->owner = image;
    frame->address = address & -PAGE_SIZE;
    frame->older = frames_newest;
    frame->newer = NULL;
    *(frames_newest != NULL ? &frames_newest->newer : &frames_oldest) = frame;
    frames_newest = frame;
}

void frame_map(struct frame *frame, page_entry *entry, bool8 writing)
{
    frame->referenced = TRUE;
    if (writing && !frame->dirty) {
        frame->dirty = TRUE;
        frames_dirty++;
        if (frame->slot != NO_SLOT)
            swap_release(frame->slot);
        frame->slot = NO_SLOT;
    }
    *entry = entry_mapped(frame_bytes(frame), frame->dirty && frame->sharers == 1);
}

void frame_unshare(struct frame *frame)
{
    frame->owner = NULL;
    if (frame->sharers > 1)
        frame->sharers--;
    else
        frame_free(frame);
}

void frame_free(struct frame *frame)
{
    if (frame->sharers > 0) {
        *(frame->older != NULL ? &frame->older->newer : &frames_oldest) = frame->newer;
        *(frame->newer != NULL ? &frame->newer->older : &frames_newest) = frame->older;
    }
    if (frame->slot != NO_SLOT)
        swap_release(frame->slot);
    frames_dirty -= frame->dirty;
    frame->sharers = frame->note = 0;
    frame->referenced = frame->dirty = frame->leaving = FALSE;
    frame->newer = NULL;
    *(first_free != NULL ? &last_free->newer : &first_free) = frame;
    last_free = frame;
    vm_counts.free_frames++;
}

/* Only a shared frame, or one that was, needs a search. It begins at a known sharer. */
void frame_set_entries(struct frame *frame, page_entry value)
{
    struct image *image = frame->owner != NULL ? frame->owner : image_list;

    for (uint32 left = frame->sharers; left > 0;
         image = image->next != NULL ? image->next : image_list) {
        if (!image_covers(image, frame->address))
            continue;

        page_entry *entry = image_walk(image, frame->address);

        if (frame_of(*entry) == frame) {
            *entry = value;
            frame->owner = image;
            left--;
        }
    }
    vm_let_clock_tick();
}

void frame_clear_reference(struct frame *frame)
{
    if (frame->sharers > 0 && frame->referenced) {
        frame->referenced = FALSE;
        frame_set_entries(frame, entry_hidden(frame_bytes(frame)));
    }
}
