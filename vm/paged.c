/*
 * The paged model. A page gets a frame when it is first used, and fork shares frames
 * until one side writes. A fault that needs the card, or finds no frame, is passed to
 * the page daemon.
 */
#include "vm/daemon.h"
#include "vm/frames.h"
#include "vm/swap.h"
#include "vm/user/user.h"

/*
 * With fewer frames to take turns in, one instruction might never have all its pages.
 */
#define FEWEST_CLEAN_FRAMES 6

struct frame frame_table[USER_FRAMES];
uint32 frames_dirty;

static struct frame *free_list;
static struct frame *being_read; /* by the daemon, from the card */

/* There must be a free one. It has no sharer yet, so the clock passes it by. */
static struct frame *frame_take(uintptr address)
{
    struct frame *frame = free_list;

    free_list = frame->next_free;
    vm_counts.free_frames--;
    frame->address = address & -PAGE_SIZE;
    return frame;
}

void frame_free(struct frame *frame)
{
    if (frame->slot != NO_SLOT)
        swap_release(frame->slot);
    frames_dirty -= frame->dirty;
    *frame = (struct frame){.slot = NO_SLOT, .next_free = free_list};
    free_list = frame;
    vm_counts.free_frames++;
}

static void start(void)
{
    for (int32 i = USER_FRAMES - 1; i >= 0; i--) {
        frame_table[i] = (struct frame){.slot = NO_SLOT, .next_free = free_list};
        free_list = &frame_table[i];
    }
    page_clock_start();
}

/* Each image must fit alone. Together they may not, and then the largest is ended. */
static bool8 admits(uint32 pages, const struct image *replaced)
{
    return pages + FEWEST_CLEAN_FRAMES <= USER_FRAMES + vm_counts.slots;
}

/* Notes a use of a frame, and lets through those uses that would change no bit. */
static void map(page_entry *entry, struct frame *frame, bool8 writing)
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
    vm_counts.faults++;
}

/* Resolves a fault, unless that needs the card, or a frame when none is free. */
static bool8 resolve(struct image *image, uintptr address, bool8 writing)
{
    page_entry *entry = image_walk(image, address);
    struct frame *old =
        entry_is_resident(*entry) ? frame_at(entry_frame(*entry)) : NULL;

    if (old != NULL && (!writing || old->sharers == 1)) {
        vm_counts.bit_faults++;
        map(entry, old, writing);
        return TRUE;
    }
    if (entry_is_swapped(*entry) || free_list == NULL)
        return FALSE;

    struct frame *new = frame_take(address);

    if (old != NULL) {
        page_copy(frame_bytes(new), frame_bytes(old));
        old->sharers--;
        vm_counts.copies++;
    } else if (program_fill(&image->program, new->address, frame_bytes(new))) {
        vm_counts.loads++;
    } else {
        vm_counts.zero_fills++;
    }
    new->sharers = 1;
    map(entry, new, writing);
    return TRUE;
}

static void fault(struct image *image, uintptr address, bool8 writing)
{
    if (!resolve(image, address, writing)) {
        image->wanted_address = address;
        image->wants_to_write = writing;
        daemon_ask(image);
    }
}

/* Takes every fault now, as far as frames are plentiful. */
static void fault_eagerly(struct image *image)
{
    for (uint32 i = 0; i < image_pages(image); i++) {
        uint32 index =
            (i + image->low_pages) % image_pages(image); /* the stack first */
        uintptr address = image_page_address(image, index);

        if (vm_counts.free_frames > vm_counts.lotsfree)
            resolve(image, address, address >= image->program.data_start);
    }
    image->whole = TRUE;
}

static void prepare_to_run(struct image *image)
{
    if (vm_eager && !image->whole)
        fault_eagerly(image);
    if (page_clock_is_overdue())
        daemon_wake();
}

/* Nothing need be ready, as new pages come by faults. */
static void prepare_to_grow(struct image *image, uint32 pages)
{
}

static void prepare_to_copy(struct image *image)
{
}

static void grown(struct image *image, uint32 old_low_pages)
{
    image->whole = FALSE;
}

/* Copy on write: the child gets the parent's entries, and neither may write. */
static void copy(struct image *parent, struct image *child)
{
    for (uint32 index = 0; index < image_pages(parent); index++) {
        uintptr address = image_page_address(parent, index);
        page_entry *entry = image_walk(parent, address);

        if (*entry == ENTRY_UNTOUCHED)
            continue;
        if (entry_is_swapped(*entry))
            swap_share(entry_slot(*entry));
        else
            frame_at(entry_frame(*entry))->sharers++;
        if (entry_permits(*entry, TRUE))
            *entry = entry_mapped(entry_frame(*entry), FALSE);
        *image_walk(child, address) = *entry;
    }
    parent->whole = FALSE;
}

static void drop_frame(byte *bytes)
{
    struct frame *frame = frame_at(bytes);

    if (--frame->sharers == 0)
        frame_free(frame);
}

static void release(struct image *image, struct image *heir)
{
    if (daemon_subject == image)
        daemon_subject = NULL;
}

/* ---- The page daemon's side. ---- */

static void abandon_work(void)
{
    if (being_read != NULL)
        frame_free(being_read);
    being_read = NULL;
    vm_counts.scan_rate = 0;
}

static void page_in(struct image *image, page_entry *entry)
{
    struct frame *frame = being_read = frame_take(image->wanted_address);

    daemon_subject = image;
    status outcome = swap_read(entry_slot(*entry), frame_bytes(frame));

    being_read = NULL;
    if (daemon_subject == NULL || outcome == SYSERR) {
        frame_free(frame);
        if (daemon_subject != NULL)
            user_end_unreadable(image->pid);
        return;
    }
    frame->slot =
        entry_slot(*entry); /* kept, so that a clean page is not written again */
    frame->sharers = 1;
    map(entry, frame, image->wants_to_write);
    vm_counts.page_ins++;
    daemon_answer(image);
}

static void end_the_largest(void)
{
    pid32 largest = image_list->pid;
    uint32 most = 0;

    for (struct image *image = image_list; image != NULL; image = image->next) {
        uint32 used = 0;

        for (uint32 index = 0; index < image_pages(image); index++)
            used += *image_entry(image, index) != ENTRY_UNTOUCHED;
        if (used > most) {
            largest = image->pid;
            most = used;
        }
    }
    user_end_out_of_memory(largest);
}

static int32 work(void)
{
    struct image *image = daemon_next_request();

    if (image == NULL)
        return page_clock_keep_pace();

    vm_counts.scan_rate = page_clock_rate(vm_counts.free_frames);
    if (resolve(image, image->wanted_address, image->wants_to_write))
        daemon_answer(image);
    else if (free_list != NULL)
        page_in(image, image_walk(image, image->wanted_address));
    else if (vm_counts.free_slots > 0 ||
             USER_FRAMES - frames_dirty >= FEWEST_CLEAN_FRAMES)
        page_clock_step(); /* somebody is waiting, so the hands do not keep to a rate */
    else
        end_the_largest();
    return 0;
}

const struct memory_model paged_model = {
    .name = "paged",
    .daemon_name = "pagedaemon",
    .start = start,
    .admits = admits,
    .prepare_to_run = prepare_to_run,
    .prepare_to_grow = prepare_to_grow,
    .prepare_to_copy = prepare_to_copy,
    .fault = fault,
    .grown = grown,
    .copy = copy,
    .drop_frame = drop_frame,
    .release = release,
    .work = work,
    .abandon_work = abandon_work,
};
