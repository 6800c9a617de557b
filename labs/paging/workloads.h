/* Running the replacement policy as the daemon would, and counting page faults. */
#pragma once

#include "labs/harness/harness.h"
#include "pages.h"

#define STUCK                                                                          \
    "choose_victim must return, also when every page is referenced or dirty. An "      \
    "index "                                                                           \
    "must stay below USER_FRAMES, and the list of frames ends with NULL."

static struct {
    struct image *image;
    bool8 stands_in; /* for a page_fault that does not work yet */
    uint32 faults;
} load;

/* This slip breaks the rule for arrays, so it costs one test, and the test goes on. */
static inline bool8 is_past_the_end(const struct frame *frame, const char *what)
{
    static bool8 was_told;

    if (frame != &frame_table[USER_FRAMES])
        return FALSE;
    if (!was_told)
        host_send("finding bounds %s &frame_table[%d], but the last frame is %d. An "
                  "index must wrap around before it reaches USER_FRAMES.",
                  what, USER_FRAMES, USER_FRAMES - 1);
    was_told = TRUE;
    return TRUE;
}

/* Every frame is in use. */
static inline struct frame *choose(void)
{
    struct frame *victim = replacement_policy.choose_victim();

    if (is_past_the_end(victim, "choose_victim returned"))
        victim = frames_newest;

    uintptr offset = (uintptr)victim - (uintptr)frame_table;

    CHECK(offset < sizeof frame_table && offset % sizeof *victim == 0,
          "choose_victim returned %p, which is no entry of frame_table. It must find a "
          "victim even if every page is referenced, or dirty.",
          victim);
    CHECK(vm_counts.free_frames == 0,
          "choose_victim freed a frame. It should only choose: the daemon evicts.");
    for (struct frame *frame = frames_oldest; frame != NULL; frame = frame->newer) {
        CHECK(frame->referenced ||
                  !entry_permits(*image_walk(load.image, frame->address), FALSE),
              "choose_victim cleared a reference bit, but left the page mapped, so no "
              "fault would ever set the bit again. Use frame_clear_reference.");
    }
    return victim;
}

/* So that a slip in page_fault does not cost the marks for the policy too. */
static inline bool8 page_fault_works(struct image *image)
{
    page_entry *entry = image_walk(image, PAGE(0));
    bool8 works = TRUE;

    lab_step("trying whether page_fault works");
    for (int32 round = 0; round < 2 && works; round++) {
        works = page_fault(image, PAGE(0), FALSE) && entry_permits(*entry, FALSE) &&
                audit() == NULL && frames_dirty == 0 &&
                vm_counts.free_frames == USER_FRAMES - 1;
        frame_clear_reference(works ? frame_of(*entry) : &frame_table[USER_FRAMES - 1]);
    }
    *entry = ENTRY_UNTOUCHED;
    for (uint32 taken = USER_FRAMES - vm_counts.free_frames; taken > 0; taken--)
        frame_free(&frame_table[taken - 1]);
    frames_dirty = 0;
    return works;
}

static inline void begin_workload(uint32 pages)
{
    load.image = begin(pages);
    load.stands_in = !page_fault_works(load.image);
    lab_step("running the workload");
}

/* What the MMU and the daemon do when a process reads a page of its heap. */
static inline void use(uint32 number)
{
    page_entry *entry = image_walk(load.image, PAGE(number));

    if (entry_permits(*entry, FALSE))
        return;
    if (!entry_is_resident(*entry)) {
        load.faults++;
        if (vm_counts.free_frames == 0)
            page_evict(choose());
    }
    if (!load.stands_in && page_fault(load.image, PAGE(number), FALSE))
        return;
    if (entry_is_resident(*entry))
        frame_map(frame_of(*entry), entry, FALSE);
    else
        place(load.image, PAGE(number), FALSE);
}

/* A workload stops early once it is far beyond its bound. */
static inline bool8 is_hopeless(uint32 pages)
{
    return load.faults > 4 * pages;
}

static inline void expect_few_faults(uint32 pages, const char *advice)
{
    CHECK(
        load.faults <= 2 * pages,
        "There were %s%u page faults, for %u different pages. The most allowed is %u. "
        "%s",
        is_hopeless(pages) ? "at least " : "", load.faults, pages, 2 * pages, advice);
    lab_note("%u page faults, for %u different pages.", load.faults, pages);
}
