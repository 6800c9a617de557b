/*
 * Another design. It decides first and acts afterwards, zeroes pages itself, tells the
 * policy of each use, and at fork write-protects every sharer at once.
 */
#include "vm/paged/fault.h"

#include <string.h>

#include "vm/swap.h"

bool8 page_fault(struct image *image, uintptr address, bool8 writing)
{
    uintptr page = address - address % PAGE_SIZE;
    page_entry *entry = image_walk(image, page);
    struct frame *old = frame_of(*entry), *home = old;
    bool8 moves = old == NULL || (old->sharers != 1 && writing);
    uint32 *counter = &vm_counts.bit_faults;

    if (old != NULL ? old->leaving : *entry != ENTRY_UNTOUCHED)
        return FALSE;
    if (moves && vm_counts.free_frames == 0)
        return FALSE;
    if (moves) {
        home = frame_take();
        frame_give(home, image, page);
        if (old != NULL) {
            memcpy(frame_bytes(home), frame_bytes(old), PAGE_SIZE);
            old->sharers--;
            if (old->owner == image)
                old->owner = NULL;
            counter = &vm_counts.copies;
        } else if (page >= image->program.heap_start) {
            memset(frame_bytes(home), 0, PAGE_SIZE);
            counter = &vm_counts.zero_fills;
        } else {
            counter = program_fill(&image->program, page, frame_bytes(home))
                          ? &vm_counts.loads
                          : &vm_counts.zero_fills;
        }
    }
    home->note |= 1U << 31;
    frame_map(home, entry, writing);
    ++*counter;
    ++vm_counts.faults;
    return TRUE;
}

static void share(struct image *parent, struct image *child, uintptr from, uintptr to)
{
    for (uintptr page = from; page < to; page += PAGE_SIZE) {
        page_entry entry = *image_walk(child, page) = *image_walk(parent, page);
        struct frame *frame = frame_of(entry);

        if (frame != NULL) {
            frame->sharers++;
            frame_set_entries(frame, frame->referenced
                                         ? entry_mapped(frame_bytes(frame), FALSE)
                                         : entry_hidden(frame_bytes(frame)));
        } else if (entry != ENTRY_UNTOUCHED) {
            swap_share(entry_slot(entry));
        }
    }
}

void page_share_all(struct image *parent, struct image *child)
{
    share(parent, child, USER_BASE, parent->heap_end);
    share(parent, child, image_stack_start(parent), USER_TOP);
}
