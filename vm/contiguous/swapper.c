/*
 * The swapper: it makes room by sending whole images to the card, and brings them back.
 * After each use of the card, the image may be gone.
 */
#include "vm/contiguous/swapper.h"

#include <process.h>

#include "vm/contiguous/placement.h"
#include "vm/daemon.h"
#include "vm/model.h"
#include "vm/swap.h"
#include "vm/user/user.h"

#define RETRY_MS (1 + SWAP_GRACE / 16)

/* Pages pass through here, so that blocks may be moved while the card is busy. */
static uint32 buffers[SWAP_CLUSTER][PAGE_SIZE / sizeof(uint32)];
static byte *in_transit[SWAP_CLUSTER];
static uint32 indexes[SWAP_CLUSTER]; /* which page of the image each one is */

static void add_to_cluster(uint32 position, uint32 index)
{
    in_transit[position] = (byte *)buffers[position];
    indexes[position] = index;
}

/* ---- Out. ---- */

/* Code, and most of a stack, are still as they were loaded, and so need no slot. */
static bool8 is_as_loaded(const struct image *image, uint32 index, const byte *frame,
                          uint32 *scratch)
{
    const uint32 *now = (const uint32 *)frame;

    program_fill(&image->program, image_page_address(image, index), (byte *)scratch);
    for (uint32 i = 0; i < PAGE_SIZE / sizeof *now; i++) {
        if (now[i] != scratch[i])
            return FALSE;
    }
    return TRUE;
}

/* Copies the next few changed pages, from *index on. Returns how many. */
static uint32 gather(struct image *image, uint32 *index)
{
    uint32 count = 0;

    for (; *index < image_pages(image) && count < SWAP_CLUSTER; ++*index) {
        page_entry *entry = image_entry(image, *index);

        vm_let_clock_tick();
        if (!entry_is_resident(*entry))
            continue;
        if (is_as_loaded(image, *index, entry_frame(*entry), buffers[count])) {
            *entry = ENTRY_UNTOUCHED;
        } else {
            page_copy(buffers[count], entry_frame(*entry));
            add_to_cluster(count++, *index);
        }
    }
    return count;
}

/* Returns SYSERR if the card is full. The image may then stay partly in memory. */
static status swap_out(struct image *image)
{
    uint32 slots[SWAP_CLUSTER];

    image->whole = FALSE;
    image->on_card = TRUE;
    block_free(&image->for_child);
    daemon_subject = image;
    for (uint32 index = 0, count; (count = gather(image, &index)) > 0;) {
        if (swap_write(in_transit, count, slots) == SYSERR)
            return SYSERR;
        for (uint32 i = 0; i < count; i++) {
            if (daemon_subject == NULL)
                swap_release(slots[i]);
            else
                *image_entry(image, indexes[i]) = entry_swapped(slots[i]);
        }
        if (daemon_subject == NULL)
            return OK;
    }
    block_free(&image->block);
    vm_counts.swap_outs++;
    return OK;
}

/* ---- In. ---- */

/* How many pages, from one that is swapped out, lie side by side on the card. */
static uint32 run_from(struct image *image, uint32 index)
{
    uint32 slot = entry_slot(*image_entry(image, index)), count = 0;

    for (; count < SWAP_CLUSTER && index + count < image_pages(image) &&
           *image_entry(image, index + count) == entry_swapped(slot + count);
         count++)
        add_to_cluster(count, index + count);
    return count;
}

static void swap_in(struct image *image)
{
    daemon_subject = image;
    for (uint32 index = 0; index < image_pages(image); index++) {
        page_entry entry = *image_entry(image, index);

        if (entry == ENTRY_UNTOUCHED)
            image_fill(image, index, index + 1);
        if (!entry_is_swapped(entry))
            continue;

        uint32 count = run_from(image, index);
        status outcome = swap_read(entry_slot(entry), in_transit, count);

        if (daemon_subject == NULL)
            return;
        if (outcome == SYSERR) {
            user_end_unreadable(image->pid);
            return;
        }
        for (uint32 i = 0; i < count; i++) {
            page_copy(block_frame(image, index + i), in_transit[i]);
            block_map(image, index + i);
            swap_release(entry_slot(entry) + i);
        }
    }
    image_arrive(image);
    vm_counts.swap_ins++;
    daemon_answer(image);
}

/* ---- Choosing who must go. ---- */

/* Blocked images go before ready ones, and of each kind the one longest in memory. */
static bool8 goes_before(const struct image *one, const struct image *other)
{
    bool8 one_is_ready = proctab[one->pid].prstate == PR_READY;

    if (one_is_ready != (proctab[other->pid].prstate == PR_READY))
        return !one_is_ready;
    return (int32)(one->arrival - other->arrival) < 0;
}

/*
 * The image to swap out so that another can have so many pages, or NULL if it came in
 * too recently. Blocks that are too small count only if all are. With nobody else left,
 * the asker's own block is in the way.
 */
static struct image *choose_victim(struct image *asker, uint32 pages)
{
    struct image *victim = NULL;
    bool8 others = FALSE, some_are_enough = FALSE;

    for (const struct block *block = block_list; block != NULL; block = block->above) {
        others |= block->image != asker;
        some_are_enough |=
            block->image != asker && placement_is_worth_freeing(block, pages);
    }
    for (const struct block *block = block_list; block != NULL; block = block->above) {
        struct image *image = block->image;

        if (image != asker && vm_now() - image->arrival >= SWAP_GRACE &&
            (!some_are_enough || placement_is_worth_freeing(block, pages)) &&
            (victim == NULL || goes_before(image, victim)))
            victim = image;
    }
    return others ? victim : asker;
}

static int32 make_room(struct image *asker, struct image *victim)
{
    /* With no card, a new image can only wait until another ends. */
    if (victim == NULL || (vm_counts.slots == 0 && vm_counts.pages_written == 0 &&
                           asker->block.length == 0))
        return RETRY_MS;
    if (swap_out(victim) == SYSERR && (asker = daemon_next_request()) != NULL)
        user_end_out_of_memory(asker->pid);
    return 0;
}

static int32 serve_fork(struct image *parent)
{
    uint32 pages = image_pages(parent);

    if (parent->block.length > 0 && (parent->on_card || pages > placement_largest_pair))
        return make_room(parent, parent);
    if (parent->block.length > 0 && !block_place(&parent->for_child, parent, pages))
        return make_room(parent, choose_victim(parent, pages));
    daemon_answer(parent);
    return 0;
}

/*
 * A swapper that is killed may leave an image partly on the card. The next carries on.
 */
int32 model_work(void)
{
    struct image *image = daemon_next_request();

    if (image == NULL)
        return DAEMON_IDLE;
    if (image->wanted_frames == FOR_A_CHILD)
        return serve_fork(image);
    if (!block_place(&image->block, image, image->wanted_frames))
        return make_room(image, choose_victim(image, image->wanted_frames));

    if (image->on_card) {
        swap_in(image);
        return 0;
    }
    if (!image->whole) {
        image_fill(image, 0, image_pages(image));
        image_arrive(image);
    }
    daemon_answer(image);
    return 0;
}
