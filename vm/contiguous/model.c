/*
 * The contiguous model. A process runs only while its whole image is in one block. When
 * no block can be found for it, it asks the swapper to send other images to the card.
 */
#include "vm/model.h"

#include "vm/contiguous/placement.h"
#include "vm/contiguous/swapper.h"
#include "vm/daemon.h"
#include "vm/swap.h"

const char model_name[] = "contiguous", model_daemon_name[] = "swapper";

const char *model_start(void)
{
    return placement_start();
}

/*
 * If all the images fit in memory, or all on the card, each can always be brought in.
 */
bool8 model_admits(uint32 pages, const struct image *replaced)
{
    uint32 images = image_count + (replaced == NULL);
    uint32 total = image_total_pages + pages - (replaced ? image_pages(replaced) : 0);

    return pages <= placement_largest &&
           (total <= vm_counts.slots || placement_holds(images, total) ||
            placement_has_room(pages, replaced ? &replaced->block : NULL));
}

void image_fill(struct image *image, uint32 first, uint32 limit)
{
    for (uint32 index = first; index < limit; index++) {
        program_fill(&image->program, image_page_address(image, index),
                     block_frame(image, index));
        block_map(image, index);
        vm_let_clock_tick();
    }
}

void image_arrive(struct image *image)
{
    image->whole = TRUE;
    image->on_card = FALSE;
    image->arrival = vm_now();
}

static void load(struct image *image)
{
    image_fill(image, 0, image_pages(image));
    image_arrive(image);
}

static void wait_for_swapper(struct image *image, uint32 frames)
{
    image->wanted_frames = frames;
    vm_counts.waits++;
    daemon_ask(image);
}

/* Returns when the image is in memory, in a block of at least that many frames. */
static void reserve(struct image *image, uint32 frames)
{
    while (image->on_card || !block_place(&image->block, image, frames))
        wait_for_swapper(image, frames);
    if (!image->whole)
        load(image);
}

void model_prepare_to_run(struct image *image)
{
    if (!image->whole || image->block.needed != image_pages(image))
        reserve(image, image_pages(image));
}

void model_fault(struct image *image, uintptr address, bool8 writing)
{
    model_prepare_to_run(image);
}

status model_grow(struct image *image, uint32 low_pages)
{
    uint32 old_low_pages = image->low_pages;
    uint32 pages = low_pages + image->program.stack_pages;

    reserve(image, pages);

    /* Ask again, for others may have grown while we waited. */
    if (!model_admits(pages, image) || image_extend(image, low_pages) == SYSERR)
        return SYSERR;
    image_fill(image, old_low_pages, low_pages);
    return OK;
}

/* ---- fork. ---- */

static void copy_pages(struct image *parent, struct image *child)
{
    block_hand_over(&parent->for_child, child);
    for (uint32 index = 0; index < image_pages(parent); index++) {
        page_copy(block_frame(child, index), block_frame(parent, index));
        block_map(child, index);
        vm_keep_time(index);
    }
    image_arrive(child);
}

static void share_slots(struct image *parent, struct image *child)
{
    child->on_card = TRUE;
    for (uint32 index = 0; index < image_pages(parent); index++) {
        page_entry entry = *image_entry(parent, index);

        *image_entry(child, index) = entry;
        if (entry_is_swapped(entry))
            swap_share(entry_slot(entry));
        vm_keep_time(index);
    }
}

/* If two copies cannot be in memory at once, the parent is swapped out and shared. */
struct image *model_copy(struct image *parent)
{
    uint32 pages = image_pages(parent);

    while (parent->block.length > 0 &&
           (parent->on_card || !block_place(&parent->for_child, parent, pages)))
        wait_for_swapper(parent, FOR_A_CHILD);

    /*
     * Others may have grown while we waited. A block that is in hand is always enough.
     */
    bool8 in_hand = parent->for_child.length > 0;
    bool8 fits = model_admits(pages, NULL) || (in_hand && !placement_compacts());
    struct image *child =
        fits ? image_create(&parent->program, parent->heap_end) : NULL;

    if (child == NULL)
        block_free(&parent->for_child);
    else if (in_hand)
        copy_pages(parent, child);
    else
        share_slots(parent, child);
    return child;
}

/* ---- Giving back. ---- */

/* Frames go back a block at a time. */
void model_drop_page(page_entry entry)
{
    if (entry_is_swapped(entry))
        swap_release(entry_slot(entry));
}

void model_release(struct image *image, struct image *heir)
{
    if (image->on_card)
        image_drop_pages(image, 0, image_pages(image));
    block_free(&image->for_child);
    if (heir != NULL && image->whole && image_pages(heir) <= image_pages(image)) {
        block_hand_over(&image->block, heir);
        load(heir);
    }
    block_free(&image->block);
}
