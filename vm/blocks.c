/* Placing, moving and compacting images. The holes are what lies between the blocks. */
#include "vm/blocks.h"

#define NO_HOLE 0xFFFFFFFF

/* The list begins and ends with an empty block. */
static struct block top;
static struct block bottom = {.above = &top};
static struct block top = {.base = USER_FRAMES, .below = &bottom};

static uint32 end_of(const struct block *block)
{
    return block->base + block->length;
}

static void link_block(struct block *block)
{
    struct block *above = bottom.above;

    while (above->base < block->base)
        above = above->above;
    block->above = above;
    block->below = above->below;
    block->below->above = above->below = block;
}

void block_free(struct image *image)
{
    struct block *block = &image->block;

    if (block->length > 0) {
        block->below->above = block->above;
        block->above->below = block->below;
    }
    block->length = 0;
}

void block_hand_over(struct image *image, struct image *heir)
{
    heir->block = image->block;
    heir->block.image = heir;
    block_free(image);
    link_block(&heir->block);
}

/* First fit, cut from the high end of the hole. */
static uint32 find_hole(uint32 length)
{
    for (const struct block *block = bottom.above; block != NULL;
         block = block->above) {
        if (block->base - end_of(block->below) >= length)
            return block->base - length;
    }
    return NO_HOLE;
}

byte *block_frame(const struct image *image, uint32 index)
{
    uint32 frame = index < image->low_pages
                       ? image->block.base + index
                       : end_of(&image->block) - (image_pages(image) - index);

    return vm_area + frame * PAGE_SIZE;
}

void block_map(struct image *image, uint32 index)
{
    bool8 writable = image_page_address(image, index) >= image->program.data_start;

    *image_entry(image, index) = entry_mapped(block_frame(image, index), writable);
}

/* Moves a resident page to its place, if that lies in the given direction. */
static bool8 move_page(struct image *image, uint32 index, bool8 upward)
{
    page_entry entry = *image_entry(image, index);
    byte *from = entry_frame(entry), *to = block_frame(image, index);

    if (!entry_is_resident(entry) || (upward ? to <= from : to >= from))
        return FALSE;
    page_copy(to, from);
    block_map(image, index);
    return TRUE;
}

/* The new place may overlap the old. In this order no page lands on one yet to move. */
static void move(struct image *image, uint32 base, uint32 length)
{
    bool8 moved = FALSE;

    image->block.base = base;
    image->block.length = length;
    for (uint32 index = 0; index < image_pages(image); index++)
        moved |= move_page(image, index, FALSE);
    for (uint32 index = image_pages(image); index-- > 0;)
        moved |= move_page(image, index, TRUE);
    vm_counts.moves += moved;
}

/* Slides every block away from a frame, and trims it, which leaves one hole there. */
static void compact_around(uint32 frame)
{
    struct block *last_low = &bottom;

    while (last_low->above->base < frame) {
        last_low = last_low->above;
        move(last_low->image, end_of(last_low->below), image_pages(last_low->image));
    }
    for (struct block *block = top.below; block != last_low; block = block->below) {
        uint32 length = image_pages(block->image);

        move(block->image, block->above->base - length, length);
    }
    vm_counts.compactions++;
}

void block_fit(struct image *image)
{
    struct block *block = &image->block;
    uint32 needed = image_pages(image);
    bool8 growing = block->length > 0;

    if (needed <= block->length)
        return;
    block_free(image); /* its old place may be part of its new one */

    /* A heap that has grown will grow again, and a move for each page would be slow. */
    uint32 length = growing ? needed + needed / 4 : needed;

    if (find_hole(length) == NO_HOLE)
        length = needed;
    if (find_hole(length) == NO_HOLE)
        compact_around(growing ? block->base : 0);
    move(image, find_hole(length), length);
    block->image = image;
    link_block(block);
}
