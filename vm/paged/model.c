/*
 * The paged model. A page gets a frame when it is first used, and fork shares frames
 * until one side writes. A fault that needs the card, or finds no frame, is passed to
 * the page daemon.
 */
#include "vm/model.h"

#include "vm/paged/fault.h"
#include "vm/paged/pager.h"
#include "vm/paged/replacement.h"
#include "vm/swap.h"

#define SMALLER(a, b)            ((a) < (b) ? (a) : (b))
#define LARGER(a, b)             ((a) > (b) ? (a) : (b))
#define CHOSEN(value, otherwise) ((value) != 0 ? (value) : (otherwise))

const char model_name[] = "paged", model_daemon_name[] = "pagedaemon";

/* Values that contradict each other, or the size of the area, are brought into line. */
const char *model_start(void)
{
    struct vm_counts *set = &vm_counts;

    set->lotsfree = CHOSEN(LOTSFREE, LARGER(USER_FRAMES / 8, MINFREE + 1));
    set->lotsfree = SMALLER(set->lotsfree, USER_FRAMES - 1);
    set->minfree = SMALLER(CHOSEN(MINFREE, set->lotsfree / 4), set->lotsfree - 1);
    set->fastscan = CHOSEN(FASTSCAN, LARGER(USER_FRAMES * 4, SLOWSCAN));
    set->slowscan = SMALLER(CHOSEN(SLOWSCAN, (set->fastscan + 15) / 16), set->fastscan);
    set->handspread = SMALLER(CHOSEN(HANDSPREAD, USER_FRAMES / 2), USER_FRAMES - 1);
    return replacement_policy.choose_victim == NULL
               ? "the replacement policy has no choose_victim"
               : NULL;
}

/* Each image must fit alone. Together they may not, and then the largest is ended. */
bool8 model_admits(uint32 pages, const struct image *replaced)
{
    return pages + FEWEST_CLEAN_FRAMES <= USER_FRAMES + vm_counts.slots;
}

void model_fault(struct image *image, uintptr address, bool8 writing)
{
    if (!page_fault(image, address, writing)) {
        image->wanted_address = address;
        image->wants_to_write = writing;
        daemon_ask(image);
    }
}

/* Takes every fault now, the stack's first, as far as frames are plentiful. */
static void fault_eagerly(struct image *image)
{
    for (uint32 i = 0; i < image_pages(image); i++) {
        uint32 index = (i + image->low_pages) % image_pages(image);
        uintptr address = image_page_address(image, index);

        if (vm_counts.free_frames > vm_counts.lotsfree)
            page_fault(image, address, address >= image->program.data_start);
        vm_let_clock_tick();
    }
    image->whole = TRUE;
}

void model_prepare_to_run(struct image *image)
{
    if (vm_eager && !image->whole)
        fault_eagerly(image);
    if (vm_counts.free_frames < vm_counts.lotsfree && pager_is_idle &&
        replacement_policy.background != NULL && frames_are_short())
        daemon_wake();
}

status model_grow(struct image *image, uint32 low_pages)
{
    image->whole = FALSE; /* the new pages come by faults */
    return image_extend(image, low_pages);
}

struct image *model_copy(struct image *parent)
{
    struct image *child = image_create(&parent->program, parent->heap_end);

    if (child != NULL)
        page_share_all(parent, child);
    parent->whole = FALSE;
    return child;
}

void model_drop_page(page_entry entry)
{
    if (entry_is_swapped(entry))
        swap_release(entry_slot(entry));
    else
        frame_unshare(frame_of(entry));
}

void model_release(struct image *image, struct image *heir)
{
    image_drop_pages(image, 0, image_pages(image));
}
