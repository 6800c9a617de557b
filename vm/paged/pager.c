/*
 * The page daemon's work: evicting pages, and reading them back. Neighbouring pages of
 * an image travel together, since the card takes little longer for several than for
 * one.
 *
 * Other processes run during each use of the card, and may use or free any page.
 */
#include <process.h>

#include "checks/report/report.h"
#include "proc/hold.h"
#include "vm/model.h"
#include "vm/paged/fault.h"
#include "vm/paged/pager.h"
#include "vm/paged/replacement.h"
#include "vm/swap.h"
#include "vm/user/user.h"

/* No more pages are read at once. It leaves a small area to the pages in use. */
#define MOST_READ (USER_FRAMES / 16 < SWAP_CLUSTER ? USER_FRAMES / 16 : SWAP_CLUSTER)

/* The frames that are on their way to or from the card, in order of address. */
static struct frame *cluster[SWAP_CLUSTER];
static byte *cluster_bytes[SWAP_CLUSTER];
static uint32 cluster_size;
static struct hold cluster_hold; /* in case the daemon is killed */

static void add_to_cluster(struct frame *frame)
{
    cluster[cluster_size] = frame;
    cluster_bytes[cluster_size++] = frame_bytes(frame);
}

/* ---- Out. ---- */

/* The frame of an image's page, if it is dirty and unused, and so worth writing. */
static struct frame *cleanable(struct image *image, uintptr address)
{
    struct frame *frame =
        image_covers(image, address) ? frame_of(*image_walk(image, address)) : NULL;

    return frame != NULL && frame->dirty && !frame->referenced ? frame : NULL;
}

static void gather_neighbours(const struct frame *victim)
{
    uint32 most =
        SWAP_CLUSTER < vm_counts.free_slots ? SWAP_CLUSTER : vm_counts.free_slots;
    uintptr first = victim->address, last = first;
    uint32 count = 1;

    for (; count < most && cleanable(victim->owner, last + PAGE_SIZE); count++)
        last += PAGE_SIZE;
    for (; count < most && cleanable(victim->owner, first - PAGE_SIZE); count++)
        first -= PAGE_SIZE;
    cluster_size = 0;
    for (uintptr address = first; address <= last; address += PAGE_SIZE)
        add_to_cluster(cleanable(victim->owner, address));
}

static void end_writing(pid32 daemon, struct hold *hold)
{
    for (uint32 i = 0; i < cluster_size; i++)
        cluster[i]->leaving = FALSE;
}

/*
 * Writes a dirty page to the card. Its neighbours go too but stay in memory, clean, so
 * the policy alone decides what is evicted. Returns whether the victim is there, clean.
 */
static bool8 clean(struct frame *victim)
{
    uint32 slots[SWAP_CLUSTER];

    victim->referenced = FALSE;
    victim->leaving = TRUE;
    frame_set_entries(victim, entry_hidden(frame_bytes(victim)));
    gather_neighbours(victim);

    hold_take(currpid, &cluster_hold, end_writing);
    status outcome = swap_write(cluster_bytes, cluster_size, slots);

    hold_drop(currpid, &cluster_hold);
    for (uint32 i = 0; i < cluster_size && outcome == OK; i++) {
        if (cluster[i]->dirty && !cluster[i]->referenced) {
            cluster[i]->slot = slots[i];
            cluster[i]->dirty = FALSE;
            frames_dirty--;
        } else { /* it has been used meanwhile, or freed */
            swap_release(slots[i]);
        }
    }
    bool8 is_still_there = victim->leaving;

    victim->leaving = FALSE;
    return is_still_there && outcome == OK;
}

void page_evict(struct frame *frame)
{
    if (frame->sharers == 0)
        return;
    if (!frame->dirty)
        vm_counts.clean_evictions++;
    else if (vm_counts.free_slots == 0 || !clean(frame))
        return;

    if (frame->slot == NO_SLOT) {
        frame_set_entries(frame, ENTRY_UNTOUCHED);
    } else {
        frame_set_entries(frame, entry_swapped(frame->slot));
        for (uint32 i = 0; i < frame->sharers; i++)
            swap_share(frame->slot);
    }
    frame_free(frame);
    vm_counts.evictions++;
}

/* What the policy chooses, unless that cannot be evicted. */
static struct frame *next_victim(void)
{
    static bool8 warned;
    struct frame *frame = replacement_policy.choose_victim();

    if (frame < frame_table || frame >= &frame_table[USER_FRAMES] ||
        frame->sharers == 0) {
        if (!warned)
            report_print("vexin: warning: the replacement policy chose %p, which is no "
                         "frame in use, so the oldest page is evicted instead\n",
                         frame);
        warned = TRUE;
        frame = frames_oldest;
    }
    if (frame->dirty && vm_counts.free_slots == 0) {
        for (frame = frames_oldest; frame->dirty; frame = frame->newer)
            continue;
    }
    return frame;
}

static bool8 can_evict(void)
{
    return vm_counts.free_slots > 0 ||
           USER_FRAMES - vm_counts.free_frames - frames_dirty >= FEWEST_CLEAN_FRAMES;
}

bool8 frames_are_short(void)
{
    return vm_counts.free_frames < vm_counts.lotsfree &&
           (vm_counts.free_slots > 0 ||
            vm_counts.free_frames + frames_dirty < USER_FRAMES);
}

static void end_the_largest(void)
{
    pid32 largest = image_list->pid;
    uint32 most = 0;

    for (struct image *image = image_list; image != NULL; image = image->next) {
        uint32 used = 0;

        for (uint32 index = 0; index < image_pages(image); index++) {
            used += *image_entry(image, index) != ENTRY_UNTOUCHED;
            vm_keep_time(index);
        }
        if (used > most) {
            largest = image->pid;
            most = used;
        }
    }
    user_end_out_of_memory(largest);
}

/* ---- In. ---- */

/* How many frames a request could use. Several, if it goes on from the one before. */
static uint32 frames_wanted(struct image *image)
{
    uintptr page = image->wanted_address & -PAGE_SIZE;
    page_entry first = *image_walk(image, page);
    uint32 count = 1;

    if (!replacement_policy.reads_ahead || page != image->next_in_order)
        return 1;
    for (; count < MOST_READ && image_covers(image, page += PAGE_SIZE); count++) {
        if (*image_walk(image, page) != (entry_is_swapped(first)
                                             ? entry_swapped(entry_slot(first) + count)
                                             : ENTRY_UNTOUCHED))
            break;
    }
    return count;
}

static void end_reading(pid32 daemon, struct hold *hold)
{
    for (uint32 i = 0; i < cluster_size; i++)
        frame_free(cluster[i]);
}

/* The pages after the first stay unreferenced, since nobody has asked for them yet. */
static void page_in(struct image *image, uint32 count)
{
    uintptr page = image->wanted_address & -PAGE_SIZE;
    uint32 slot = entry_slot(*image_walk(image, page));

    for (cluster_size = 0; cluster_size < count;)
        add_to_cluster(frame_take());
    daemon_subject = image;
    hold_take(currpid, &cluster_hold, end_reading);
    status outcome = swap_read(slot, cluster_bytes, count);

    hold_drop(currpid, &cluster_hold);
    if (daemon_subject == NULL || outcome == SYSERR) {
        end_reading(currpid, NULL);
        if (daemon_subject != NULL)
            user_end_unreadable(image->pid);
        return;
    }
    for (uint32 i = 0; i < count; i++) {
        frame_give(cluster[i], image, page + i * PAGE_SIZE);
        cluster[i]->slot =
            slot + i; /* kept, so that a clean page is not written again */
        *image_walk(image, page + i * PAGE_SIZE) = entry_hidden(cluster_bytes[i]);
    }
    frame_map(cluster[0], image_walk(image, page), image->wants_to_write);
    vm_counts.faults++;
    vm_counts.page_ins++;
}

/* ---- One step of the daemon. ---- */

bool8 pager_is_idle = TRUE;

static int32 work_in_background(void)
{
    int32 rest = replacement_policy.background != NULL ? replacement_policy.background()
                                                       : DAEMON_IDLE;

    pager_is_idle = rest == DAEMON_IDLE;
    return rest;
}

int32 model_work(void)
{
    struct image *image = daemon_next_request();

    if (image == NULL)
        return work_in_background();

    uint32 count = frames_wanted(image);
    bool8 is_swapped = entry_is_swapped(*image_walk(image, image->wanted_address));

    if (vm_counts.free_frames < count && count > 1 && can_evict()) {
        page_evict(next_victim());
        return 0;
    }
    count = count < vm_counts.free_frames ? count : vm_counts.free_frames;
    if (is_swapped && count > 0) {
        page_in(image, count);
        if (daemon_subject == NULL) /* it has ended */
            return 0;
    } else if (!page_fault(image, image->wanted_address, image->wants_to_write)) {
        if (can_evict())
            page_evict(next_victim());
        else
            end_the_largest();
        return 0;
    }
    image->next_in_order = (image->wanted_address & -PAGE_SIZE) + count * PAGE_SIZE;
    daemon_answer(image);
    return 0;
}
