/* The heap that the tests work on, watched and timed at every call. */
#pragma once

#include <vexin/heap.h>

#include "labs/harness/lab.h"

#define REGION      (128 * 1024)
#define MOST_BLOCKS (REGION / 8)
#define MARGIN      64 /* bytes on each side of the region that must stay untouched */
#define RUBBISH     0xDB
#define FULL        1000 /* shares, of marks or of the region, are in thousandths */

extern const struct heap_scheme scheme_mine;

static _Alignas(8) byte memory[MARGIN + REGION + MARGIN];
static byte *const region = memory + MARGIN;
static uint32 region_size;
static struct heap heap;

static struct block {
    byte *start;
    uint32 size;
} blocks[MOST_BLOCKS + 1];
static uint32 block_count, live_bytes;
static bool8 in_use[REGION / 8]; /* for each 8 bytes of the region */

/* Instructions, since the heap was made or these were last cleared. */
static struct cost {
    uint32 calls, total, worst;
} cost;
static uint32 cost_of_timing;

static bool8 alignment_matters; /* in two tests, so that the slip costs only those */

static inline void charge(uint32 began)
{
    uint32 spent = lab_instructions() - began;

    spent = spent > cost_of_timing ? spent - cost_of_timing : 0;
    cost.calls++;
    cost.total += spent;
    cost.worst = spent > cost.worst ? spent : cost.worst;
}

static inline void expect_margins_untouched(void)
{
    for (int32 i = 0; i < MARGIN; i++)
        CHECK(memory[i] == RUBBISH && region[region_size + i] == RUBBISH,
              "Your scheme wrote outside its region of %u bytes. Look at the first and "
              "the last block, and at regions too small for your own data.",
              region_size);
}

/* Interrupts stay disabled from here on, so that no clock tick is counted. */
static inline void new_heap(uint32 size)
{
    disable();
    lab_allow_misalignment();
    cost = (struct cost){0};
    cost_of_timing = 0;
    for (int32 i = 0; i < 64; i++)
        charge(lab_instructions());
    cost_of_timing = cost.total / cost.calls;
    cost = (struct cost){0};

    block_count = live_bytes = 0;
    region_size = size;
    memset(in_use, FALSE, size / 8);
    memset(memory, RUBBISH, size + 2 * MARGIN);
    lab_step("using a heap of %u bytes", size);
    heap_start(&heap, &scheme_mine, region, size);
    expect_margins_untouched();
}

static inline byte pattern_for(const byte *start)
{
    return (byte)((uintptr)start / 8 * 37 + 1);
}

/* Asks for a block, checks it and fills it. Returns FALSE if it was refused. */
static inline bool8 take(uint32 size)
{
    uint32 began = lab_instructions();
    byte *start = heap_allocate(&heap, size);

    charge(began);
    if (start == NULL)
        return FALSE;

    uint32 offset = start - region;

    CHECK(offset < region_size && size <= region_size - offset,
          "A block of %u bytes at offset %d is not inside the region of %u bytes. When "
          "no hole is large enough, return NULL.",
          size, offset, region_size);
    CHECK(offset % 8 == 0 || !alignment_matters,
          "The block at offset %u is not aligned to 8 bytes.", offset);
    for (uint32 at = offset; at < offset + size; at += 8) {
        CHECK(!in_use[at / 8],
              "The block of %u bytes at offset %u overlaps a live block, at offset %u. "
              "Was its hole large enough, and did it leave your lists?",
              size, offset, at);
        in_use[at / 8] = TRUE;
    }
    memset(start, pattern_for(start), size);
    blocks[block_count++] = (struct block){start, size};
    live_bytes += size;
    return TRUE;
}

static inline void must_take(uint32 size)
{
    CHECK(take(size),
          "A request for %u bytes was refused, with %u of the region's %u bytes live. "
          "Is freed memory used again, and is the rest of a split hole kept?",
          size, live_bytes, region_size);
}

/* Frees a block. The last one in blocks[] takes its place. */
static inline void give(uint32 index)
{
    struct block block = blocks[index];
    uint32 offset = block.start - region;

    for (uint32 i = 0; i < block.size; i++)
        CHECK(block.start[i] == pattern_for(block.start),
              "Byte %u of the live block of %u bytes at offset %u has changed. Your "
              "scheme wrote to memory that it had given out: does every hole have room "
              "for what you store in it?",
              i, block.size, offset);
    memset(&in_use[offset / 8], FALSE, (block.size + 7) / 8);
    blocks[index] = blocks[--block_count];
    live_bytes -= block.size;

    uint32 began = lab_instructions();

    heap_free(&heap, block.start, block.size);
    charge(began);
}

static inline void give_any(void)
{
    give(lab_random(0, block_count - 1));
}

static inline void give_all(void)
{
    while (block_count > 0)
        give_any();
    expect_margins_untouched();
}

/* ---- Workloads, and marks for them. ---- */

static inline uint32 small_size(void)
{
    return 8 * lab_random(2, 6);
}

static inline uint32 mixed_size(void)
{
    return lab_random(9, 32 << lab_random(0, 4));
}

/* Takes four blocks for each three that it frees, until one is refused. Returns how
 * much of the region is then live. */
static inline uint32 fill_up(uint32 (*size)(void))
{
    while (live_bytes < region_size / 4 && take(lab_random(50, 150)))
        continue;
    give_all(); /* so the heap is empty, but no longer new */
    for (uint32 round = 1; take(size()); round++) {
        if (round % 4 != 0 && block_count > 8)
            give_any();
    }
    return live_bytes * FULL / region_size;
}

/*
 * The share of the marks for a figure: none at `poor`, rising evenly to all at `good`.
 */
static inline uint32 share(int32 figure, int32 poor, int32 good)
{
    int32 earned = (figure - poor) * FULL / (good - poor);

    return earned < 0 ? 0 : earned > FULL ? FULL : earned;
}

/* Beyond these instructions, for the mean call and for any one, space earns less. */
#define PATIENCE      400
#define LONGEST_PAUSE 20000

/* Ends the test. */
static inline void mark_space(uint32 used, uint32 poor, uint32 good)
{
    uint32 mean = cost.total / cost.calls, earned = share(used, poor, good);
    uint32 worst = cost.worst;

    give_all();
    lab_note("Utilisation was %u.%u%%; marks begin at %u%% and are full at %u%%.",
             used / 10, used % 10, poor / 10, good / 10);
    if (earned < FULL)
        lab_note("Space goes to headers, to rounding, and to holes too small to use.");
    if (mean > PATIENCE) {
        lab_note(
            "A call took %u instructions on average. Above %u, the marks shrink in "
            "proportion.",
            mean, PATIENCE);
        earned = earned * PATIENCE / mean;
    }
    if (worst > LONGEST_PAUSE) {
        lab_note("One call took %u instructions. Above %u, the marks are halved.",
                 worst, LONGEST_PAUSE);
        earned /= 2;
    }
    lab_score(earned, FULL);
}
