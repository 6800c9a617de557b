/* The tests of the memory lab. arena.h has the small heap that they work on. */
#include <arch/image.h>

#include "arena.h"

#define LARGE        0x50000
#define KERNELS_HEAP ((char *)roundmb(image_end))

/* The kernel's own heap, which lies above memlist, with one free block at an offset. */
static char *large_heap(uint32 offset, uint32 size)
{
    minheap = KERNELS_HEAP;
    maxheap = KERNELS_HEAP + LARGE - 1;
    memlist = (struct memblk){(struct memblk *)(KERNELS_HEAP + offset), size};
    *memlist.mnext = (struct memblk){NULL, size};
    return KERNELS_HEAP;
}

static void expect_one_block(const char *start, uint32 size, uint32 nbytes)
{
    struct memblk *node = memlist.mnext;

    CHECK((char *)node == start && node->mlength == size && node->mnext == NULL,
          "After a call with %u bytes, the list should be one block of %u bytes. Sizes "
          "need all 32 bits of a uint32.",
          nbytes, size);
}

static void try_large_sizes(char *(*get)(uint32))
{
    for (uint32 nbytes = 0xFFF8; nbytes <= 0x10008; nbytes += lab_random(1, 7)) {
        char *start = large_heap(0, LARGE);
        uint32 size = roundmb(nbytes);
        bool8 is_stack = get == unwrapped_getstk;

        CHECK(get(nbytes) == (is_stack ? start + LARGE - 4 : start),
              "A request for %u bytes, from one free block of %u, gave the wrong "
              "address. Sizes need all 32 bits of a uint32.",
              nbytes, LARGE);
        expect_one_block(is_stack ? start : start + size, LARGE - size, nbytes);
    }
}

/* Sizes that a narrow or a signed variable would take for small ones. */
static const uint32 far_too_large[] = {0x10008,    0x7FFFFFF8, 0x7FFFFFFF, 0x80000000,
                                       0x80000008, 0xFFFFFFF0, 0xFFFFFFF8};

#define TOO_LARGE (sizeof far_too_large / sizeof *far_too_large)
#define UNSIGNED  "Sizes are unsigned, and need all 32 bits: do not use int32 or uint16."

TEST(getmem_splits, 10, "getmem cuts the low end off a larger block",
     "What is left of a block needs a new node, with both its fields set.")
{
    uint32 first = any_size(16, 200), second = any_size(16, 200);
    const char *advice = "In mm/getmem.c, give away the low end of the block. What is "
                         "left needs a new node, with the old node's mnext.";

    fill_heap();
    hole(64, 1024);
    hole(2048, 8);
    try_getmem(first, 64, advice);
    try_getmem(second, 64 + first, advice);
    try_getmem(
        1016 - first - second, 64 + first + second,
        "The 8 bytes that are left are enough for a node, and stay on the list.");
}

TEST(getmem_first_fit, 8, "getmem takes the first block that is large enough",
     "The walk must move on to mnext each time around, and stop at NULL.")
{
    uint32 size = any_size(64, 200);

    fill_heap();
    hole(0, size - 8);
    hole(256, 16);
    hole(512, size + 200);
    hole(1024, size);
    hole(2048, 1024);
    try_getmem(
        size, 512,
        "First fit passes over blocks that are too small, and stops at the first "
        "that is not. The node in front of that one must link to what is left.");
}

TEST(getmem_exact, 6, "getmem unlinks a block that fits exactly",
     "A block that fits exactly leaves no room for a node.")
{
    uint32 size = any_size(32, 200);
    const char *advice = "A block of exactly the size is large enough, and must leave "
                         "the list: no node of length 0 may stay behind.";

    fill_heap();
    hole(64, 8);
    hole(512, size);
    hole(HEAP - size, size);
    try_getmem(size, 512, advice);
    try_getmem(size, HEAP - size, advice);
    try_getmem(8, 64, advice);
}

TEST(getmem_sizes, 8, "getmem rounds sizes up, and refuses those it cannot serve",
     "Round every request up, or a node lands at an odd address. When nothing fits, "
     "the walk reaches NULL, and must not read through it.")
{
    uint32 size = any_size(16, 200);
    const char *rounding = "Round every request up to a multiple of 8, with roundmb.";

    fill_heap();
    hole(0, 512);
    hole(1024, 512);
    try_getmem(size - lab_random(1, 7), 0, rounding);
    try_getmem(1, size, rounding);
    try_getmem(520, REFUSED, "No single block is that large, though the total is.");
    try_getmem(0, REFUSED, "A block of no bytes is no block.");
    try_getmem(0xFFFFFFFF - lab_random(0, 6), REFUSED,
               "A size this near 2^32 rounds up to 0, so test for 0 after rounding.");
    for (uint32 i = 0; i < TOO_LARGE; i++)
        try_getmem(far_too_large[i], REFUSED, UNSIGNED);
    fill_heap();
    try_getmem(8, REFUSED, "The list is empty.");
    try_large_sizes(unwrapped_getmem);
}

TEST(getstk_last_fit, 10, "getstk cuts the high end off the last block that fits",
     "Walk the whole list, and remember the last block that was large enough.")
{
    uint32 size = any_size(64, 200);

    fill_heap();
    hole(512, 1024);
    try_getstk(size, 1536 - size,
               "In mm/getstk.c, give away the high end of the block, and return the "
               "address of its highest word: 4 bytes below its end.");
    hole(2048, 512);
    hole(3072, size - 8);
    try_getstk(size, 2560 - size,
               "Last fit walks the whole list, and takes the last block that is large "
               "enough, which may not be the last block.");
    try_getstk(
        1016 - size, 520,
        "The 8 bytes that are left are enough for a node, and stay on the list.");
}

TEST(getstk_exact, 5, "getstk unlinks a block that fits exactly",
     "To unlink a block you need the node in front of it.")
{
    uint32 size = any_size(64, 200);
    const char *advice =
        "A block of exactly the size must leave the list. Remember the "
        "node in front of the last fit, not in front of the last block.";

    fill_heap();
    hole(0, size);
    hole(512, 16);
    hole(1024, size);
    hole(2048, 16);
    hole(3072, 16);
    try_getstk(size, 1024, advice);
    try_getstk(size, 0, advice);
}

TEST(getstk_sizes, 5, "getstk rounds sizes up, and refuses those it cannot serve",
     "When nothing fits, there is no block to cut.")
{
    uint32 size = any_size(16, 200);

    fill_heap();
    hole(0, 512);
    hole(1024, 512);
    try_getstk(size - lab_random(1, 7), 1536 - size,
               "Round every request up to a multiple of 8, with roundmb.");
    try_getstk(520, REFUSED, "No single block is that large, though the total is.");
    try_getstk(0, REFUSED, "A block of no bytes is no block.");
    try_getstk(0xFFFFFFFF - lab_random(0, 6), REFUSED,
               "A size this near 2^32 rounds up to 0, so test for 0 after rounding.");
    for (uint32 i = 0; i < TOO_LARGE; i++)
        try_getstk(far_too_large[i], REFUSED, UNSIGNED);
    fill_heap();
    try_getstk(8, REFUSED, "The list is empty.");
    try_large_sizes(unwrapped_getstk);
}

TEST(freemem_order, 8, "freemem puts a block in its place by address",
     "The block may belong in an empty list, or before the first node, or after the "
     "last.")
{
    const char *advice = "In mm/freemem.c, find the nodes below and above the block, "
                         "and link it between them. The list is in address order.";

    fill_heap();
    try_freemem(1024, any_size(16, 200), OK, advice);
    try_freemem(3072, any_size(16, 200), OK, advice);
    try_freemem(0, any_size(16, 200), OK, advice);
    try_freemem(2048, any_size(16, 200) - lab_random(1, 7), OK,
                "freemem must round the size up, just as getmem did.");
    try_freemem(HEAP - 8, 8, OK, "maxheap is the heap's last byte, and can be freed.");
}

TEST(freemem_merges, 14, "freemem merges a block with the neighbours that it touches",
     "There may be no block below, or none above.")
{
    uint32 size = any_size(16, 200);

    fill_heap();
    hole(256, 256);
    hole(2048, 256);
    hole(3072, 256);
    try_freemem(512, size, OK, "It touches the free block below it: merge the two.");
    try_freemem(2048 - size, size, OK,
                "It touches the free block above it: merge the two, and keep the link "
                "to the block after that.");
    try_freemem(512 + size, 1536 - 2 * size, OK,
                "It touches a free block on both sides: all three become one.");
    try_freemem(2312, 752, OK,
                "It lies 8 bytes from each neighbour, so must not merge.");

    /* memlist is no block, even if its address and its total lead to this one. */
    char *start = KERNELS_HEAP;
    uint32 total = truncmb(start - (char *)&memlist);

    large_heap(0x10010, total);
    maxheap = start + 0x10010 + total - 1;
    CHECK(
        unwrapped_freemem(start, 0x10008) == OK && (char *)memlist.mnext == start &&
            memlist.mnext->mlength == 0x10008,
        "A block of 65544 bytes was freed below all the others, and should be first on "
        "the list. Nothing may merge with memlist itself, and sizes need 32 bits.");
}

TEST(freemem_refuses, 10, "freemem refuses a block that it must not take",
     "Check the block before writing anything, in it or in the list.")
{
    const char *overlap = "Part of it is already free. Compare it with the end of the "
                          "block below, and its end with the block above.";
    const char *outside = "All of the block must lie from minheap to maxheap.";

    fill_heap();
    hole(512, 256);
    try_freemem(1024, 256, OK, "This block is in use, so it can be freed.");
    try_freemem(1024, 256, SYSERR, overlap);
    try_freemem(512 + any_size(8, 248), 256, SYSERR, overlap);
    try_freemem(1024 - any_size(8, 120), 128, SYSERR, overlap);
    try_freemem(256, 2048, SYSERR, overlap);
    try_freemem(760, 64, SYSERR, overlap);
    try_freemem(768, 264, SYSERR, overlap);
    try_freemem(448, 65, SYSERR, overlap);
    try_freemem(1272, 8, SYSERR, overlap);
    try_freemem(2048, 0, SYSERR, "A block of no bytes is no block.");
    try_freemem(2052, 64, SYSERR, "Its address is not a multiple of 8.");
    try_freemem(2048 + lab_random(1, 3), 64, SYSERR,
                "Its address is not a multiple of 8.");
    try_freemem(-16, 32, SYSERR, outside);
    try_freemem(-8, 8, SYSERR, outside);
    try_freemem(HEAP - 8, 9, SYSERR, outside);
    try_freemem(HEAP - 16, 24, SYSERR, outside);
    try_freemem(HEAP, 8, SYSERR, outside);
    try_freemem(2048, 0xFFFFFFFF, SYSERR, "A size this near 2^32 rounds up to 0.");
    try_freemem(2048, 0xFFFFFF00, SYSERR, "Its end wraps around past 2^32.");
    for (uint32 i = 0; i < TOO_LARGE; i++)
        try_freemem(2048, far_too_large[i], SYSERR,
                    "Its end lies outside the heap, or wraps around.");
}

static void lay_out(void)
{
    minheap = at(0);
    maxheap = at(HEAP - 1);
    memlist = (struct memblk){NULL, 0};
    hole(0, 64);
    hole(128, 64);
}

static void inspect_list(void)
{
    uint32 total = 0;

    for (struct memblk *node = memlist.mnext; node != NULL && total <= HEAP;
         node = node->mnext) {
        bool8 inside =
            (uintptr)((char *)node - at(0)) < HEAP && (uintptr)node % CELL == 0;

        total += inside && node->mlength - 1 < HEAP ? node->mlength : HEAP + 1;
        if (!inside)
            break;
    }
    CHECK(
        total == memlist.mlength,
        "An interrupt came in the middle of %s, and found the free list half changed. "
        "All of a change must lie in one stretch of disabled interrupts.",
        call);
}

static void take_block(void)
{
    CHECK(unwrapped_getmem(24) != FAILED,
          "This test needs getmem to work. Do that first.");
}

static void take_stack(void)
{
    CHECK(unwrapped_getstk(24) != FAILED,
          "This test needs getstk to work. Do that first.");
}

static void free_block(void)
{
    CHECK(unwrapped_freemem(at(64), 64) == OK,
          "This test needs freemem to work. Do that first.");
}

#define WATCH(call) ((void)unwrapped_##call)

static void take_every_path(void)
{
    lay_out();
    WATCH(getmem(24));
    WATCH(getmem(0));
    WATCH(getmem(8000));
    WATCH(getstk(24));
    WATCH(getstk(0));
    WATCH(getstk(8000));
    WATCH(freemem(at(64), 8));
    WATCH(freemem(at(64), 8));
    WATCH(freemem(at(512), 0));
    WATCH(freemem(at(-8), 8));
    WATCH(freemem(at(516), 8));
    WATCH(freemem(at(HEAP), 8));
    WATCH(freemem(at(120), 16));
    WATCH(freemem(at(512), 16));
    WATCH(freemem(at(504), 8));
    WATCH(getstk(24));
    WATCH(getmem(48));
}

TEST(interrupts, 6,
     "in every test, each call works with interrupts disabled, and then restores them",
     "Pass the other tests first.")
{
    void (*const acts[])(void) = {take_block, take_stack, free_block};
    const char *const names[] = {"getmem", "getstk", "freemem"};

    for (int32 i = 0; i < 3; i++) {
        strlcpy(call, names[i], sizeof call);
        lab_sweep((struct lab_sweep){lay_out, acts[i], inspect_list});
    }
    take_every_path();
    disable();
    take_every_path();
}
