/* The paging lab's hidden test: a seeded life of a family of images, against a model.
 */
#include "pages.h"

#define IMAGES     4
#define HEAP_PAGES 14
#define PAGES      (HEAP_PAGES + 6)
#define ROUNDS     300

static struct image *images[IMAGES];

/* The word that was last written at both ends of each page, or 0. */
static uint32 model[IMAGES][PAGES];

static struct frame *any_frame(void)
{
    return &frame_table[lab_random(0, USER_FRAMES - 1)];
}

static void free_a_frame(void)
{
    while (vm_counts.free_frames == 0)
        page_evict(any_frame());
}

/* Does what the MMU and the daemon would, until the access is permitted. */
static struct frame *reach(struct image *image, uintptr page, bool8 writing)
{
    for (page_entry *entry = image_walk(image, page);
         !entry_permits(*entry, writing);) {
        struct frame *frame = frame_of(*entry);
        uintptr address = page + lab_random(0, 2) * (PAGE_SIZE - 1) / 2;
        bool8 is_shared = frame != NULL && frame->sharers > 1;

        if (entry_is_swapped(*entry)) {
            try_fault(image, address, writing, WAITS, "is on swap");
            free_a_frame();
            swap_in(image, page);
        } else if (frame != NULL && !(writing && is_shared)) {
            try_fault(image, address, writing, STAYS,
                      is_shared ? "is shared" : "is in memory, and not shared");
        } else if (vm_counts.free_frames == 0) {
            try_fault(image, address, writing, WAITS, "needs a frame, with none free");
            free_a_frame();
        } else {
            try_fault(image, address, writing, is_shared ? COPIES : FILLS,
                      is_shared ? "is shared" : "is untouched");
        }
    }
    return home(image, page);
}

static void use(uint32 who, uint32 index, bool8 writing)
{
    uintptr page = image_page_address(images[who], index);
    uint32 *words = words_of(reach(images[who], page, writing));
    uint32 *wanted = &model[who][index];

    CHECK(*wanted != 0 ? words[0] == *wanted && words[PAGE_WORDS - 1] == *wanted
                       : (byte)words[0] == puppet_first_byte(page),
          "After forks, faults and evictions, a process does not find what it left in "
          "its page at 0x%08x.",
          page);
    if (writing)
        words[0] = words[PAGE_WORDS - 1] = *wanted = lab_random(1, 1 << 30);
}

static void replace(uint32 who, uint32 parent)
{
    if (images[who] != NULL)
        image_destroy(images[who], NULL);
    images[who] = try_fork(images[parent]);
    memcpy(model[who], model[parent], sizeof model[who]);
}

TEST(family, 10, "four processes fork, fault and end, while their pages are evicted",
     CRASHED)
{
    images[0] = begin(HEAP_PAGES);
    for (uint32 index = 2; index < PAGES; index += 2)
        use(0, index, TRUE);
    for (uint32 who = 1; who < IMAGES; who++)
        replace(who, who - 1);
    for (uint32 round = 1; round <= ROUNDS; round++) {
        uint32 who = lab_random(0, IMAGES - 1), index = lab_random(1, PAGES - 1);

        use(who, index, index > 1 && lab_random(0, 1));
        frame_clear_reference(any_frame());
        if (round % 15 == 0)
            page_evict(any_frame());
        if (round % 40 == 0)
            replace(who, (who + lab_random(1, IMAGES - 1)) % IMAGES);
    }
    for (uint32 who = 0; who < IMAGES; who++)
        image_destroy(images[who], NULL);
    expect_order("every process had ended");
}
