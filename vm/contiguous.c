/*
 * The contiguous model. A process runs only while its whole image is in one block.
 *
 * Frames are granted by count alone, since compaction can always turn the count into a
 * hole. When the count falls short, the swapper sends other images to the card.
 */
#include <process.h>

#include "vm/blocks.h"
#include "vm/daemon.h"
#include "vm/swap.h"
#include "vm/user/user.h"

/* Pages pass through here, so that blocks may be moved while the card is busy. */
static byte in_transit[PAGE_SIZE] __attribute__((aligned(sizeof(uint32))));

static void start(void)
{
}

/*
 * If all the images fit in memory, or all on the card, each can always be brought in.
 */
static bool8 admits(uint32 pages, const struct image *replaced)
{
    uint32 total = pages;

    for (const struct image *image = image_list; image != NULL; image = image->next)
        total += image != replaced ? image_pages(image) : 0;
    return pages <= USER_FRAMES && (total <= USER_FRAMES || total <= vm_counts.slots);
}

/* Changes the number of frames that an image has, if there are enough. */
static bool8 grant(struct image *image, uint32 frames)
{
    uint32 available = vm_counts.free_frames + image->granted_frames;

    if (frames > available)
        return FALSE;
    vm_counts.free_frames = available - frames;
    image->granted_frames = frames;
    return TRUE;
}

static void fill(struct image *image, uint32 first, uint32 limit)
{
    for (uint32 index = first; index < limit; index++) {
        program_fill(&image->program, image_page_address(image, index),
                     block_frame(image, index));
        block_map(image, index);
    }
}

static void arrive(struct image *image)
{
    image->whole = TRUE;
    image->on_card = FALSE;
    image->arrival = vm_now();
}

/* Places a new image, and reads its program into it. */
static void load(struct image *image)
{
    block_fit(image);
    fill(image, 0, image_pages(image));
    arrive(image);
}

/* Returns when the image is in memory, with that many frames to its name. */
static void reserve(struct image *image, uint32 frames)
{
    while (image->on_card || !grant(image, frames)) {
        image->wanted_frames = frames;
        daemon_ask(image);
    }
    if (!image->whole)
        load(image);
}

static void prepare_to_run(struct image *image)
{
    reserve(image, image_pages(image));
}

static void fault(struct image *image, uintptr address, bool8 writing)
{
    prepare_to_run(image);
}

static void grown(struct image *image, uint32 old_low_pages)
{
    block_fit(image);
    fill(image, old_low_pages, image->low_pages);
}

/* If two copies cannot be in memory at once, the parent is swapped out and shared. */
static void prepare_to_copy(struct image *image)
{
    if (2 * image_pages(image) <= USER_FRAMES) {
        reserve(image, 2 * image_pages(image));
        return;
    }
    while (image->block.length > 0) {
        image->wanted_frames = 0;
        daemon_ask(image);
    }
}

static void copy(struct image *parent, struct image *child)
{
    uint32 pages = image_pages(parent);

    if (parent->on_card) {
        child->on_card = TRUE;
        for (uint32 index = 0; index < pages; index++) {
            page_entry entry = *image_entry(parent, index);

            *image_entry(child, index) = entry;
            if (entry_is_swapped(entry))
                swap_share(entry_slot(entry));
        }
        return;
    }
    grant(parent, pages);
    grant(child, pages);
    block_fit(child);
    for (uint32 index = 0; index < pages; index++) {
        page_copy(block_frame(child, index), block_frame(parent, index));
        block_map(child, index);
    }
    arrive(child);
}

/* Frames go back a block at a time. */
static void drop_frame(byte *frame)
{
}

static void release(struct image *image, struct image *heir)
{
    bool8 heir_fits =
        heir != NULL && image->whole && image_pages(heir) <= image_pages(image);

    if (daemon_subject == image)
        daemon_subject = NULL;
    grant(image, 0);
    if (heir_fits) {
        block_hand_over(image, heir);
        grant(heir, image_pages(heir));
        load(heir);
    }
    block_free(image);
}

/* ---- The swapper's side. After each use of the card, the image may be gone. ---- */

/* Code, and most of a stack, are still as they were loaded, and so need no slot. */
static bool8 is_as_loaded(const struct image *image, uint32 index, const byte *frame)
{
    const uint32 *now = (const uint32 *)frame, *loaded = (const uint32 *)in_transit;

    program_fill(&image->program, image_page_address(image, index), in_transit);
    for (uint32 i = 0; i < PAGE_SIZE / sizeof *now; i++) {
        if (now[i] != loaded[i])
            return FALSE;
    }
    return TRUE;
}

/* Returns SYSERR if the card is full. The image may then stay partly in memory. */
static status swap_out(struct image *image)
{
    image->whole = FALSE;
    image->on_card = TRUE;
    daemon_subject = image;
    for (uint32 index = 0; index < image_pages(image); index++) {
        page_entry *entry = image_entry(image, index);

        if (!entry_is_resident(*entry))
            continue;
        if (is_as_loaded(image, index, entry_frame(*entry))) {
            *entry = ENTRY_UNTOUCHED;
            continue;
        }
        page_copy(in_transit, entry_frame(*entry));

        uint32 slot = swap_write(in_transit);

        if (slot == NO_SLOT)
            return SYSERR;
        if (daemon_subject == NULL) {
            swap_release(slot);
            return OK;
        }
        *entry = entry_swapped(slot);
    }
    block_free(image);
    grant(image, 0);
    vm_counts.swap_outs++;
    return OK;
}

static void swap_in(struct image *image)
{
    block_fit(image);
    daemon_subject = image;
    for (uint32 index = 0; index < image_pages(image); index++) {
        page_entry entry = *image_entry(image, index);

        if (entry == ENTRY_UNTOUCHED)
            fill(image, index, index + 1);
        if (!entry_is_swapped(entry))
            continue;

        status outcome = swap_read(entry_slot(entry), in_transit);

        if (daemon_subject == NULL)
            return;
        if (outcome == SYSERR) {
            user_end_unreadable(image->pid);
            return;
        }
        page_copy(block_frame(image, index), in_transit);
        block_map(image, index);
        swap_release(entry_slot(entry));
    }
    arrive(image);
    vm_counts.swap_ins++;
    daemon_answer(image);
}

/* Blocked images go before ready ones, and of each kind the one longest in memory. */
static bool8 goes_before(const struct image *one, const struct image *other)
{
    bool8 one_is_ready = proctab[one->pid].prstate == PR_READY;

    if (one_is_ready != (proctab[other->pid].prstate == PR_READY))
        return !one_is_ready;
    return (int32)(one->arrival - other->arrival) < 0;
}

/* The image to swap out for another's sake, or NULL if all came in too recently. */
static struct image *choose_victim(const struct image *spared)
{
    struct image *victim = NULL;

    for (struct image *image = image_list; image != NULL; image = image->next) {
        if (image != spared && image->block.length > 0 &&
            vm_now() - image->arrival >= SWAP_GRACE &&
            (victim == NULL || goes_before(image, victim)))
            victim = image;
    }
    return victim;
}

static int32 work(void)
{
    struct image *image = daemon_next_request();

    if (image == NULL)
        return DAEMON_IDLE;

    if (image->wanted_frames == 0 && image->block.length == 0) {
        daemon_answer(image);
    } else if (image->wanted_frames == 0 || !grant(image, image->wanted_frames)) {
        struct image *victim = image->wanted_frames == 0 ? image : choose_victim(image);

        if (victim == NULL)
            return 1 + SWAP_GRACE / 16;
        if (swap_out(victim) == SYSERR && (image = daemon_next_request()) != NULL)
            user_end_out_of_memory(image->pid);
    } else if (image->on_card) {
        swap_in(image);
    } else {
        if (!image->whole)
            load(image);
        daemon_answer(image);
    }
    return 0;
}

/* An image may be left partly on the card. The next swapper carries on from there. */
static void abandon_work(void)
{
}

const struct memory_model contiguous_model = {
    .name = "contiguous",
    .daemon_name = "swapper",
    .start = start,
    .admits = admits,
    .prepare_to_run = prepare_to_run,
    .prepare_to_grow = reserve,
    .prepare_to_copy = prepare_to_copy,
    .fault = fault,
    .grown = grown,
    .copy = copy,
    .drop_frame = drop_frame,
    .release = release,
    .work = work,
    .abandon_work = abandon_work,
};
