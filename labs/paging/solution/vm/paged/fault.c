/* Page faults: a first use, a copy on write, or only a bit to be set. */
#include "vm/paged/fault.h"

#include "vm/swap.h"

/* A page's first use: it is filled from the program's file, or with zeros. */
static struct frame *fill(struct image *image, uintptr page)
{
    struct frame *frame = frame_take();

    if (frame == NULL)
        return NULL;
    if (program_fill(&image->program, page, frame_bytes(frame)))
        vm_counts.loads++;
    else
        vm_counts.zero_fills++;
    frame_give(frame, image, page);
    return frame;
}

/* The writer gets a copy, and the other sharers keep the original. */
static struct frame *copy_on_write(struct image *image, struct frame *shared)
{
    struct frame *frame = frame_take();

    if (frame == NULL)
        return NULL;
    page_copy(frame_bytes(frame), frame_bytes(shared));
    frame_give(frame, image, shared->address);
    frame_unshare(shared);
    vm_counts.copies++;
    return frame;
}

bool8 page_fault(struct image *image, uintptr address, bool8 writing)
{
    page_entry *entry = image_walk(image, address);
    struct frame *frame = frame_of(*entry);

    if (entry_is_swapped(*entry) || (frame != NULL && frame->leaving))
        return FALSE;

    if (frame == NULL)
        frame = fill(image, address & -PAGE_SIZE);
    else if (writing && frame->sharers > 1)
        frame = copy_on_write(image, frame);
    else
        vm_counts.bit_faults++;

    if (frame == NULL)
        return FALSE;
    frame_map(frame, entry, writing);
    vm_counts.faults++;
    return TRUE;
}

/* The child gets the parent's entries, and neither may write. */
void page_share_all(struct image *parent, struct image *child)
{
    for (uint32 index = 0; index < image_pages(parent); index++) {
        uintptr address = image_page_address(parent, index);
        page_entry *entry = image_walk(parent, address);

        if (*entry == ENTRY_UNTOUCHED)
            continue;
        if (entry_is_swapped(*entry))
            swap_share(entry_slot(*entry));
        else
            frame_of(*entry)->sharers++;
        if (entry_permits(*entry, TRUE))
            *entry = entry_mapped(entry_frame(*entry), FALSE);
        *image_walk(child, address) = *entry;
    }
}
