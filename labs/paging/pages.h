/*
 * Putting pages into each state without the student's code, and judging what that code
 * then does. Most tests use images that have no process, and make the faults
 * themselves.
 */
#pragma once

#include <arch/fill.h>

#include "labs/harness/puppet.h"
#include "vm/paged/fault.h"
#include "vm/paged/replacement.h"
#include "vm/swap.h"

#define PAGE(n)    (PUPPET_HEAP + (n)*PAGE_SIZE)
#define PAGE_WORDS (PAGE_SIZE / sizeof(uint32))
#define LEFTOVER   0x5EC2E75E /* what a free frame holds */
#define MOST_SLOTS 1024       /* that a test uses */

#define CRASHED                                                                        \
    "frame_of gives NULL for a page that is not in memory, and frame_take does when "  \
    "no frame is free. A user's address is no pointer in the kernel: use frame_bytes."

/* Returns the first image. */
static inline struct image *begin(uint32 heap_pages)
{
    struct image *image = puppet_image(PAGE(heap_pages));

    disable();
    fill_words(vm_area, LEFTOVER, USER_FRAMES * PAGE_SIZE);
    return image;
}

static inline struct frame *home(struct image *image, uintptr address)
{
    return frame_of(*image_walk(image, address));
}

static inline uint32 *words_of(const struct frame *frame)
{
    return (uint32 *)frame_bytes(frame);
}

static inline uintptr somewhere_in(uintptr page)
{
    return page + lab_random(1, PAGE_SIZE - 1);
}

/* ---- States. ---- */

/* Puts a page in memory, with whatever its frame holds. */
static inline struct frame *place(struct image *image, uintptr page, bool8 dirty)
{
    struct frame *frame = frame_take();

    frame_give(frame, image, page);
    frame_map(frame, image_walk(image, page), dirty);
    return frame;
}

/* The same, for a page that the process has filled. */
static inline struct frame *written(struct image *image, uintptr page)
{
    struct frame *frame = place(image, page, TRUE);
    uint32 first = lab_random(1, 1 << 30);

    for (uint32 i = 0; i < PAGE_WORDS; i++)
        words_of(frame)[i] = first + i;
    return frame;
}

static inline void add_sharer(struct frame *frame, struct image *image)
{
    *image_walk(image, frame->address) = entry_hidden(frame_bytes(frame));
    frame->sharers++;
    frame_set_entries(frame, entry_mapped(frame_bytes(frame), FALSE));
}

/* Reads a page back from swap, as the daemon does. It is clean, and keeps its slot. */
static inline struct frame *swap_in(struct image *image, uintptr page)
{
    uint32 slot = entry_slot(*image_walk(image, page));
    struct frame *frame = place(image, page, FALSE);

    swap_read(slot, (byte *[]){frame_bytes(frame)}, 1);
    frame->slot = slot;
    return frame;
}

static inline void mark_leaving(struct frame *frame)
{
    frame_clear_reference(frame);
    frame->leaving = TRUE;
}

/* ---- The rules that always hold. Each function says which is broken, or NULL. ---- */

#define RULE(holds, ...)                                                               \
    do {                                                                               \
        static char text[240];                                                         \
        if (!(holds))                                                                  \
            return snprintf(text, sizeof text, __VA_ARGS__), text;                     \
    } while (FALSE)

struct tally {
    byte entries[USER_FRAMES], owned[USER_FRAMES], slots[MOST_SLOTS];
    uint32 slots_end;
};

static inline void tally_slot(struct tally *tally, uint32 slot)
{
    tally->slots[slot % MOST_SLOTS]++;
    if (slot >= tally->slots_end)
        tally->slots_end = slot % MOST_SLOTS + 1;
}

static inline const char *audit_entry(struct image *image, uintptr page,
                                      struct tally *tally)
{
    page_entry entry = *image_walk(image, page);
    struct frame *frame = frame_of(entry);

    if (entry_is_swapped(entry))
        tally_slot(tally, entry_slot(entry));
    if (frame == NULL)
        return NULL;
    RULE((uint32)(frame - frame_table) < USER_FRAMES,
         "the entry of 0x%08x is 0x%08x, which leads to no frame", page, entry);
    RULE(frame->sharers > 0,
         "the frame of 0x%08x has no sharers. It is free, or was "
         "taken and never given",
         page);
    RULE(frame->address == page, "the frame of 0x%08x says that it holds 0x%08x", page,
         frame->address);
    RULE(frame->referenced || !entry_permits(entry, FALSE),
         "0x%08x is unreferenced, but its entry is not hidden. So no fault would note "
         "its next use",
         page);
    RULE(frame->sharers == 1 || !entry_permits(entry, TRUE),
         "0x%08x is shared, but one sharer's entry is writable. So the others would "
         "see its writes",
         page);
    RULE(frame->dirty || !entry_permits(entry, TRUE),
         "0x%08x is clean, but its entry is writable. So no fault would mark it dirty, "
         "and eviction would lose the write",
         page);
    tally->entries[frame - frame_table]++;
    tally->owned[frame - frame_table] |= frame->owner == image;
    return NULL;
}

static inline const char *audit_totals(struct tally *tally)
{
    uint32 used = 0, dirty = 0, slots = 0;

    for (uint32 i = 0; i < USER_FRAMES; i++) {
        const struct frame *frame = &frame_table[i];

        RULE(frame->sharers == tally->entries[i],
             "a frame of 0x%08x has sharers = %u, but %u entries lead to it",
             frame->address, frame->sharers, tally->entries[i]);
        if (frame->sharers == 0)
            continue;
        RULE(frame->owner == NULL || tally->owned[i],
             "the owner of a frame of 0x%08x is no longer one of its sharers. "
             "frame_unshare keeps `owner` right",
             frame->address);
        RULE(!frame->dirty || frame->slot == NO_SLOT,
             "0x%08x is dirty, but still has the slot with its old bytes",
             frame->address);
        if (frame->slot != NO_SLOT)
            tally_slot(tally, frame->slot);
        used++;
        dirty += frame->dirty;
    }
    RULE(used + vm_counts.free_frames == USER_FRAMES,
         "%u frames are in use and %u are free, of %u. One was taken and never given",
         used, vm_counts.free_frames, USER_FRAMES);
    RULE(dirty == frames_dirty,
         "%u frames are dirty, but frames_dirty is %u. frame_map "
         "keeps both",
         dirty, frames_dirty);
    for (uint32 slot = 0; slot < tally->slots_end; slot++) {
        RULE(swap_sharers(slot) == tally->slots[slot],
             "swap slot %u has a count of %u, but %u entries and frames refer to it",
             slot, swap_sharers(slot), tally->slots[slot]);
        slots += tally->slots[slot] > 0;
    }
    RULE(slots + vm_counts.free_slots == vm_counts.slots,
         "a swap slot is still taken, though nothing refers to it");
    return NULL;
}

static inline const char *audit(void)
{
    struct tally tally = {0};
    const char *problem = NULL;

    for (struct image *image = image_list; image != NULL; image = image->next) {
        for (uint32 i = 0; i < image_pages(image) && problem == NULL; i++)
            problem = audit_entry(image, image_page_address(image, i), &tally);
    }
    return problem != NULL ? problem : audit_totals(&tally);
}

static inline void expect_order(const char *doing)
{
    const char *problem = audit();

    CHECK(problem == NULL, "After %s, %s.", doing, problem);
}

/* ---- Faults. ---- */

enum outcome {
    FILLS,  /* a new frame, with the page's first contents */
    COPIES, /* a new frame, with those of the shared one */
    STAYS,  /* the frame that it had */
    WAITS,  /* FALSE */
};

static inline void expect_first_contents(const struct frame *frame, const char *doing)
{
    for (uint32 i = 0; i < PAGE_SIZE; i++) {
        if (frame->address >= PUPPET_HEAP && words_of(frame)[i / 4] == 0) {
            i += 3;
            continue;
        }
        byte found = frame_bytes(frame)[i],
             wanted = puppet_first_byte(frame->address + i);

        CHECK(found == wanted,
              "After %s, the byte at 0x%08x is 0x%02x, and not 0x%02x. %s", doing,
              frame->address + i, found, wanted,
              words_of(frame)[i / 4] == LEFTOVER
                  ? "That is what the frame held before, perhaps another's secrets."
                  : "program_fill gives a page its first contents, and needs the "
                    "address of the page's first byte.");
    }
}

static inline void expect_copy(const struct frame *frame, const uint32 *original,
                               const char *doing)
{
    for (uint32 i = 0; i < PAGE_WORDS; i++) {
        CHECK(words_of(frame)[i] == original[i],
              "After %s, the word at 0x%08x is 0x%08x. It was 0x%08x, and every sharer "
              "must keep all of the page's bytes.",
              doing, frame->address + 4 * i, words_of(frame)[i], original[i]);
    }
}

static inline bool8 has_same_bits(const struct frame *now, const struct frame *before)
{
    return now->referenced == before->referenced && now->dirty == before->dirty &&
           now->leaving == before->leaving && now->slot == before->slot;
}

/* `state` completes "a page that ...". */
static inline void try_fault(struct image *image, uintptr address, bool8 writing,
                             enum outcome outcome, const char *state)
{
    static uint32 original[PAGE_WORDS];
    char doing[160];
    page_entry *entry = image_walk(image, address), old_entry = *entry;
    struct frame *old = frame_of(old_entry), before = old ? *old : (struct frame){0};
    uint32 free_before = vm_counts.free_frames;

    snprintf(doing, sizeof doing, "a fault on a %s 0x%08x, in a page that %s",
             writing ? "write to" : "read of", address, state);
    lab_step("making %s", doing);
    if (old != NULL)
        page_copy(original, frame_bytes(old));

    bool8 resolved = page_fault(image, address, writing);
    struct frame *frame = frame_of(*entry);
    int32 taken = free_before - vm_counts.free_frames, needed = outcome <= COPIES;

    CHECK(!resolved == (outcome == WAITS), "For %s, page_fault should return %s.",
          doing, outcome == WAITS ? "FALSE, and leave it to the daemon" : "TRUE");
    if (outcome == WAITS) {
        CHECK(
            *entry == old_entry && taken == 0 &&
                (old == NULL ||
                 (has_same_bits(old, &before) && old->sharers == before.sharers)),
            "For %s, page_fault returned FALSE, but had changed the entry or a frame.",
            doing);
        expect_order(doing);
        return;
    }
    CHECK(taken == needed,
          "For %s, page_fault took %d free frames, and should take %d.", doing, taken,
          needed);
    if (frame != NULL && frame->sharers == 0)
        expect_order(doing);
    CHECK(entry_permits(*entry, writing),
          "After %s, the entry still does not permit that access. The process would "
          "fault for ever.",
          doing);
    CHECK((frame == old) == (outcome == STAYS), "After %s, the entry leads to %s.",
          doing,
          frame == old ? "the shared frame, and not to the copy" : "another frame");
    expect_order(doing);
    CHECK(frame->dirty == (writing || before.dirty),
          "After %s, the page is %s. Only a write makes it dirty, and only the daemon "
          "makes it clean.",
          doing, frame->dirty ? "dirty" : "clean");
    if (outcome == FILLS)
        expect_first_contents(frame, doing);
    else
        expect_copy(frame, original, doing);
    if (outcome == COPIES) {
        expect_copy(old, original, doing);
        CHECK(has_same_bits(old, &before),
              "After %s, the bits or the slot of the others' frame have changed.",
              doing);
    }
}

/* ---- fork ---- */

static inline struct image *try_fork(struct image *parent)
{
    static struct frame before[USER_FRAMES];
    struct image *child = puppet_image(parent->heap_end);
    uint32 free_before = vm_counts.free_frames;

    memcpy(before, frame_table, sizeof before);
    lab_step("calling page_share_all");
    page_share_all(parent, child);
    CHECK(vm_counts.free_frames == free_before,
          "page_share_all took or freed frames. It should copy no page.");
    for (uint32 i = 0; i < image_pages(parent); i++) {
        page_entry ours = *image_entry(parent, i), theirs = *image_entry(child, i);
        struct frame *frame = frame_of(ours);

        CHECK(frame != NULL ? frame_of(theirs) == frame : theirs == ours,
              "After page_share_all, the parent's page at 0x%08x is %s, but the "
              "child's entry is 0x%08x. That is page %u of the image's %u.",
              image_page_address(parent, i),
              frame != NULL            ? "in a frame"
              : entry_is_swapped(ours) ? "on swap"
                                       : "untouched",
              theirs, i, image_pages(parent));
        CHECK(frame == NULL || has_same_bits(frame, &before[frame - frame_table]),
              "page_share_all changed the bits of the frame of 0x%08x. To share a page "
              "is no use of it.",
              frame->address);
    }
    expect_order("page_share_all");
    return child;
}
