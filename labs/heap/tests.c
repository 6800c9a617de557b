/* The tests of the heap lab. bench.h checks and times every call that they make. */
#include "bench.h"

TEST(first_blocks, 4, "blocks are aligned, inside the region, and apart",
     "start must set up all that allocate reads: the region holds rubbish.")
{
    alignment_matters = TRUE;
    new_heap(REGION);
    for (int32 i = 0; i < 40; i++)
        must_take(lab_random(1, 600));
    give_all();
}

TEST(reuse, 4, "freed memory is used again",
     "A hole that is given out must leave its list, with the links of both its "
     "neighbours fixed.")
{
    new_heap(16 * 1024);
    for (int32 round = 0; round < 1000; round++) {
        must_take(lab_random(1, 200));
        if (block_count > 12)
            give_any();
    }
    give_all();
}

static void expect_whole(const char *order, const char *advice)
{
    CHECK(take(REGION / 10 * 9),
          "After every block was freed, %s, a request for 90%% of the region was "
          "refused. %s",
          order, advice);
    give(0);
}

static void fill_in_order(void)
{
    new_heap(REGION);
    must_take(1000);
    while (take(lab_random(500, 1500)))
        continue;
}

TEST(merging, 8, "the region is whole again once everything is freed",
     "When two holes merge, the one that is swallowed must leave its list.")
{
    fill_in_order();
    while (block_count > 0)
        give(block_count - 1);
    expect_whole("the newest first", "A block must merge with the hole above it.");

    fill_in_order();
    for (uint32 i = 0; i < block_count / 2; i++) {
        struct block other = blocks[block_count - 1 - i];

        blocks[block_count - 1 - i] = blocks[i];
        blocks[i] = other;
    }
    while (block_count > 0)
        give(block_count - 1);
    expect_whole("the oldest first", "A block must merge with the hole below it.");

    fill_in_order();
    give_all();
    expect_whole("in no order", "A block may have a hole on both sides.");
}

TEST(limits, 6, "tiny and odd regions, huge requests and exhaustion do no harm",
     "Mind a region of 0 or 8 bytes, and a size far larger than the region.")
{
    new_heap(REGION);
    must_take(8);
    for (uint32 size = REGION; size != 0; size *= 2) {
        take(size);
        take(size + lab_random(1, REGION));
    }
    for (uint32 size = 0; size < 5000; size += size < 80 ? 4 : lab_random(1, 900)) {
        new_heap(size);
        for (uint32 request = 64; request > 0; request /= 2) {
            while (take(request))
                continue;
        }
        give_all();
    }
}

TEST(contents, 5, "live blocks keep their contents through thousands of calls",
     "Look at exact fits, and at a split that leaves only 8 bytes.")
{
    alignment_matters = TRUE;
    new_heap(32 * 1024);
    must_take(8);
    for (int32 round = 0; round < 12000; round++) {
        uint32 size = lab_random(1, 8 << lab_random(0, 8));

        if (block_count > 0 && (lab_random(0, 4) < 2 || !take(size)))
            give_any();
        else if (block_count == 0)
            must_take(size);
    }
    give_all();
}

TEST(two_heaps, 3, "a second heap does not disturb the first",
     "Keep nothing in global variables: use the region, or control_of(heap).")
{
    static _Alignas(8) byte other_region[REGION];
    static struct heap other;

    fill_in_order();
    for (uint32 half = block_count / 2; block_count > half;)
        give_any();
    lab_step("using one heap after starting another");
    heap_start(&other, &scheme_mine, other_region, REGION);
    heap_allocate(&other, 100);
    give_all();
    expect_whole("with a second heap started meanwhile",
                 "If `merging` passes, do you keep something in a global variable?");
}

static uint32 free_bytes, free_up_to;

static void inspect(void *unused, char *start, uint32 size, enum heap_state state)
{
    uint32 offset = (byte *)start - region;

    if (state == HEAP_USED)
        return;
    CHECK(offset < REGION && size <= REGION - offset,
          "walk reported a hole of %u bytes at offset %d, outside the region.", size,
          offset);
    CHECK(state == HEAP_KEPT || offset >= free_up_to,
          "walk reported the hole at offset %u after one that ends at %u. Go in order "
          "of address.",
          offset, free_up_to);
    for (uint32 at = offset; at < offset + size; at += 8)
        CHECK(!in_use[at / 8], "walk reported offset %u as free, but it is live.", at);
    free_bytes += size;
    free_up_to = offset + size;
}

TEST(walk, 5, "walk reports the holes, in order of address",
     "The walk must move past each hole, and stop at the end of the region.")
{
    new_heap(REGION);
    for (int32 i = 0; i < 200; i++)
        must_take(lab_random(400, 500));
    for (int32 i = 0; i < 120; i++)
        give_any();
    heap_walk(&heap, inspect, NULL);
    CHECK(free_bytes >= (REGION - live_bytes) / 10 * 8,
          "%u bytes are not live, but the holes that walk reported come to only %u. "
          "Call heap_visit for every hole.",
          REGION - live_bytes, free_bytes);
}

TEST(space_small, 25,
     "blocks of 16 to 48 bytes fill 95% of the region (marks from 75%)",
     "This test fills the region to the last hole. Pass `limits` and `contents` first.")
{
    new_heap(REGION);
    mark_space(fill_up(small_size), 750, 950);
}

TEST(space_mixed, 10,
     "blocks of 9 to 512 bytes fill 90% of the region (marks from 70%)",
     "This test fills the region to the last hole. Pass `limits` and `contents` first.")
{
    new_heap(REGION);
    mark_space(fill_up(mixed_size), 700, 900);
}

TEST(time_mean, 12, "a call takes 130 instructions on average (marks from 600)",
     "A search through every hole is too slow here. Sort the holes by size.")
{
    new_heap(REGION);
    while (live_bytes < REGION / 2)
        must_take(mixed_size());
    cost = (struct cost){0};
    for (int32 round = 0; round < 4000; round++) {
        give_any();
        must_take(mixed_size());
    }

    uint32 mean = cost.total / cost.calls;

    lab_note("A call took %u instructions on average; marks begin at 600 and are full "
             "at 130.",
             mean);
    lab_score(share(mean, 600, 130), FULL);
}

TEST(time_worst, 8, "among 800 holes, no call takes over 300 instructions (from 3000)",
     "Neither allocate nor release may loop over the holes.")
{
    new_heap(REGION);
    for (int32 i = 0; i < 1600; i++)
        must_take(16);
    cost = (struct cost){0};
    for (int32 i = 1598; i >= 0; i -= 2)
        give(i);
    for (int32 i = 0; i < 200; i++)
        must_take(lab_random(24, 128));
    give_all();
    lab_note(
        "The slowest call took %u instructions; marks begin at 3000 and are full at "
        "300.",
        cost.worst);
    if (cost.worst > 300)
        lab_note("Neither allocate nor release may loop over the holes.");
    lab_score(share(cost.worst, 3000, 300), FULL);
}
