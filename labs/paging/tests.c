/* The paging lab's tests. */
#include "workloads.h"

#define UNTOUCHED "has never been used"

TEST(zero_fill, 7, "a page of heap or stack starts as zeros, and clean", CRASHED)
{
    struct image *image = begin(300);

    try_fault(image, PAGE(0), FALSE, FILLS, UNTOUCHED);
    try_fault(image, somewhere_in(PAGE(lab_random(1, 9))), FALSE, FILLS, UNTOUCHED);
    try_fault(image, PAGE(300) - 1, FALSE, FILLS, UNTOUCHED);
    try_fault(image, USER_TOP - 1, FALSE, FILLS, UNTOUCHED);
}

TEST(from_file, 5, "a page of code or data starts as the program's file has it",
     CRASHED)
{
    struct image *image = begin(1);

    try_fault(image, PUPPET_CONSTANTS, FALSE, FILLS, UNTOUCHED);
    try_fault(image, somewhere_in(PUPPET_DATA), FALSE, FILLS, UNTOUCHED);
    try_fault(image, PUPPET_HEAP - 1, FALSE, FILLS, UNTOUCHED);
}

TEST(bits, 8, "faults keep the reference and dirty bits", CRASHED)
{
    struct image *image = begin(8);

    frame_clear_reference(place(image, PAGE(0), FALSE));
    try_fault(image, somewhere_in(PAGE(0)), FALSE, STAYS, "is clean and unreferenced");
    try_fault(image, somewhere_in(PAGE(0)), TRUE, STAYS, "is clean, and not shared");
    frame_clear_reference(written(image, PAGE(1)));
    try_fault(image, PAGE(1), FALSE, STAYS, "is dirty and unreferenced");
    frame_clear_reference(home(image, PAGE(1)));
    try_fault(image, PAGE(1), TRUE, STAYS, "is dirty and unreferenced");
    try_fault(image, PAGE(1), TRUE, STAYS, "permits that already");
    page_evict(home(image, PAGE(1)));
    frame_clear_reference(swap_in(image, PAGE(1)));
    try_fault(image, PAGE(1), FALSE, STAYS, "has come back from swap");
    try_fault(image, PAGE(1), TRUE, STAYS, "has come back from swap");
    try_fault(image, PAGE(2), TRUE, FILLS, UNTOUCHED);
}

TEST(sharing, 12, "fork shares every page, in whatever state, and copies none",
     "image_entry takes the index of a page, and image_walk an address. Only a page "
     "that is in memory has a frame.")
{
    struct image *parent = begin(300);

    written(parent, PAGE(0));
    try_fork(parent);
    place(parent, USER_BASE, FALSE);
    written(parent, PAGE(299));
    written(parent, PUPPET_STACK);
    written(parent, USER_TOP - PAGE_SIZE);
    frame_clear_reference(written(parent, PAGE(lab_random(1, 99))));
    mark_leaving(written(parent, PAGE(lab_random(100, 199))));
    page_evict(written(parent, PAGE(lab_random(200, 249))));
    page_evict(written(parent, PAGE(260)));
    swap_in(parent, PAGE(260));
    try_fork(try_fork(parent));
}

TEST(copy_on_write, 10, "a writer gets a copy, unless it is the last sharer", CRASHED)
{
    struct image *first = begin(2), *second = puppet_image(PAGE(2));
    struct image *third = puppet_image(PAGE(2));
    struct frame *frame = written(first, PAGE(0));

    add_sharer(frame, second);
    add_sharer(frame, third);
    frame_clear_reference(frame);
    try_fault(second, somewhere_in(PAGE(0)), FALSE, STAYS, "three processes share");
    try_fault(frame->owner = first, somewhere_in(PAGE(0)), TRUE, COPIES,
              "three processes share");
    try_fault(third, somewhere_in(PAGE(0)), TRUE, COPIES,
              "two processes share, and is hidden from this one");
    try_fault(second, somewhere_in(PAGE(0)), TRUE, STAYS, "the others have all copied");

    page_evict(written(first, PAGE(1)));
    add_sharer(swap_in(first, PAGE(1)), second);
    try_fault(second, PAGE(1), TRUE, COPIES, "is shared, and has a slot on swap");
}

TEST(must_wait, 8, "a fault that needs the daemon returns FALSE, and changes nothing",
     CRASHED)
{
    struct image *image = begin(USER_FRAMES + 9), *other = puppet_image(PAGE(9));

    page_evict(written(image, PAGE(0)));
    mark_leaving(written(image, PAGE(1)));
    add_sharer(written(image, PAGE(2)), other);
    mark_leaving(home(image, PAGE(2)));
    add_sharer(written(image, PAGE(3)), other);
    frame_clear_reference(home(image, PAGE(3)));
    for (bool8 writing = FALSE; writing <= TRUE; writing++) {
        try_fault(image, PAGE(0), writing, WAITS, "is on swap");
        try_fault(image, PAGE(1), writing, WAITS, "is leaving");
        try_fault(image, PAGE(2), writing, WAITS, "is shared, and leaving");
    }
    for (uint32 i = 9; vm_counts.free_frames > 0; i++)
        place(image, PAGE(i), FALSE);
    try_fault(image, PAGE(4), FALSE, WAITS, UNTOUCHED ", with no frame free");
    try_fault(image, PAGE(3), TRUE, WAITS, "is shared, with no frame free");
    lab_step("making faults that need no frame, with no frame free");
    CHECK(page_fault(image, PAGE(3), FALSE) && page_fault(image, PAGE(9), TRUE),
          "With no frame free, page_fault returned FALSE for a read of a shared page, "
          "or for a write to an unshared one. Neither needs a new frame.");
}

/* `kind` is the counter that should rise, or NULL. */
static void expect_count(struct image *image, uintptr address, bool8 writing,
                         const uint32 *kind, const char *what)
{
    const char *names[] = {"faults", "zero_fills", "loads", "copies", "bit_faults"};
    uint32 *counters[] = {&vm_counts.faults, &vm_counts.zero_fills, &vm_counts.loads,
                          &vm_counts.copies, &vm_counts.bit_faults};

    for (uint32 i = 0; i < 5; i++)
        *counters[i] = 100;
    lab_step("making a fault for %s", what);
    page_fault(image, address, writing);
    for (uint32 i = 0; i < 5; i++) {
        int32 wanted = kind != NULL && (i == 0 || counters[i] == kind);

        CHECK(*counters[i] == 100U + wanted,
              "A fault for %s added %d to vm_counts.%s, and should add %d.", what,
              *counters[i] - 100, names[i], wanted);
    }
}

TEST(counts, 4, "each fault is counted once, by its kind", CRASHED)
{
    struct image *image = begin(USER_FRAMES + 9), *other = puppet_image(PAGE(9));

    expect_count(image, PAGE(0), TRUE, &vm_counts.zero_fills, "a new page of heap");
    expect_count(image, PUPPET_DATA, FALSE, &vm_counts.loads, "a new page of data");
    frame_clear_reference(place(image, PAGE(1), FALSE));
    expect_count(image, PAGE(1), FALSE, &vm_counts.bit_faults, "an unreferenced page");
    place(image, PAGE(2), FALSE);
    expect_count(image, PAGE(2), TRUE, &vm_counts.bit_faults,
                 "a write to a clean page");
    add_sharer(written(image, PAGE(3)), other);
    expect_count(image, PAGE(3), TRUE, &vm_counts.copies, "a write to a shared page");
    page_evict(written(image, PAGE(4)));
    expect_count(image, PAGE(4), FALSE, NULL, "a page on swap");
    add_sharer(written(image, PAGE(5)), other);
    for (uint32 i = 9; vm_counts.free_frames > 0; i++)
        place(image, PAGE(i), FALSE);
    expect_count(image, PAGE(5), TRUE, NULL, "a copy that must wait for a frame");
    expect_count(image, PAGE(6), TRUE, NULL, "a new page that must wait for a frame");
}

extern __typeof__(frame_clear_reference) __real_frame_clear_reference;

/* Given anything but a frame, the real one may search for its entries for ever. */
void __wrap_frame_clear_reference(struct frame *frame)
{
    if (!is_past_the_end(frame, "frame_clear_reference was given"))
        __real_frame_clear_reference(frame);
}

TEST(victims, 6, "the policy always finds a frame, and leaves the tables in order",
     STUCK)
{
    load.image = begin(USER_FRAMES);
    for (uint32 round = 0; round < 4 * USER_FRAMES; round++) {
        bool8 dirty = round % 2, referenced = round % 3;

        for (uint32 i = 0; i < USER_FRAMES; i++) {
            if (home(load.image, PAGE(i)) == NULL)
                place(load.image, PAGE(i), FALSE);
            frame_map(home(load.image, PAGE(i)), image_walk(load.image, PAGE(i)),
                      dirty);
            if (!referenced)
                frame_clear_reference(home(load.image, PAGE(i)));
        }
        if (round < 6)
            lab_step("calling choose_victim with every page %s, and %s",
                     dirty ? "dirty" : "clean",
                     referenced ? "referenced" : "unreferenced");
        else if (round == 6)
            lab_step("calling choose_victim again and again, as pages came and went");

        uint32 victim = (choose()->address - USER_BASE) / PAGE_SIZE;

        expect_order("choose_victim");
        if (dirty) /* as if the process had ended */
            image_drop_pages(load.image, 0, image_pages(load.image));
        else
            image_drop_pages(load.image, victim, victim + 1);
    }
}

TEST(hot_set, 12, "22 pages in constant use, and 150 that pass by: at most 344 faults",
     STUCK)
{
    const uint32 hot = 22, pages = hot + 150;

    begin_workload(pages);
    for (uint32 passing = hot; passing < pages && !is_hopeless(pages); passing++) {
        for (uint32 i = 0; i < 200; i++)
            use(lab_random(0, hot - 1));
        use(passing);
    }
    expect_few_faults(pages,
                      "Pages in constant use were evicted, while others that had "
                      "been used only once stayed. Only a reference bit that was "
                      "cleared, and has been set again, tells them apart.");
}

#define STALE_PAGES_STAYED                                                             \
    "Pages that were still in use were evicted, while others that had long been out "  \
    "of use stayed. Does your search reach every frame, and is old use forgotten?"

TEST(phases, 4, "12 phases, each with 16 pages of its own: at most 384 faults", STUCK)
{
    const uint32 set = 16, pages = 12 * set;

    begin_workload(pages);
    for (uint32 first = 0; first < pages && !is_hopeless(pages); first += set) {
        for (uint32 i = 0; i < 300; i++)
            use(first + (i < set ? i : lab_random(0, set - 1)));
    }
    expect_few_faults(pages, STALE_PAGES_STAYED);
}

TEST(drift, 4, "a window of 12 pages slides over 200: at most 400 faults", STUCK)
{
    const uint32 window = 12, pages = 200;

    begin_workload(pages);
    for (uint32 first = 0; first + window <= pages && !is_hopeless(pages); first++) {
        for (uint32 i = 0; i < 30; i++)
            use(first + lab_random(0, window - 1));
        use(first + window - 1);
    }
    expect_few_faults(pages, STALE_PAGES_STAYED);
}

/* ---- Real processes, with the real daemon. ---- */

static void expect_word(pid32 pid, uintptr address, uint32 wanted, const char *who)
{
    uint32 found = puppet_load(pid, address);

    CHECK(found == wanted, "The %s read 0x%08x at 0x%08x, but should read 0x%08x.", who,
          found, address, wanted);
}

/* The parent fills some pages and forks. Then each changes a third of them. */
static void run_family(uint32 pages)
{
    uint32 base = lab_random(1, 1 << 20) << 8, offset = 4 * lab_random(1, 999);

    image_destroy(begin(0), NULL);
    lab_step("starting a user process, and filling %u pages of its heap", pages);

    pid32 parent = puppet_start(PAGE(pages));

    for (uint32 i = 0; i < pages; i++) {
        expect_word(parent, PAGE(i) + offset, 0, "process, in a new page,");
        puppet_store(parent, PAGE(i) + offset, base + i);
    }
    lab_step("having that process fork, and both of them write and read");

    pid32 child = puppet_fork(parent);

    for (uint32 i = 0; i < pages; i++) {
        if (i % 3 != 0)
            puppet_store(i % 3 == 1 ? parent : child, PAGE(i) + offset, ~(base + i));
    }
    for (uint32 i = 0; i < pages; i++)
        expect_word(parent, PAGE(i) + offset, i % 3 == 1 ? ~(base + i) : base + i,
                    "parent, after the fork,");
    kill(parent);
    for (uint32 i = 0; i < pages; i++)
        expect_word(child, PAGE(i) + offset, i % 3 == 2 ? ~(base + i) : base + i,
                    "child, after its parent had ended,");
    kill(child);
    expect_order("both processes had ended");
}

#define DAEMON_STUCK                                                                   \
    "Fix the earlier tests first. For as long as page_fault returns FALSE, the "       \
    "daemon evicts one page after another."

TEST(processes, 5, "a parent and its child each keep their own memory", DAEMON_STUCK)
{
    run_family(9);
}

TEST(pressure, 5, "they still do when they need more than all the frames", DAEMON_STUCK)
{
    run_family(USER_FRAMES + 4);
}
