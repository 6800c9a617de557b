/*
 * The tests swap the kernel's heap for a small one, whose free list they lay out
 * themselves, so each of your functions is judged without the others. A map says which
 * 8-byte cells should be free. After each call, the list must match the map.
 */
#pragma once

#include "labs/harness/lab.h"

#define HEAP   4096
#define CELL   8
#define MARGIN 64 /* bytes on each side of the heap that nothing may touch */
#define IN_USE 0xA110CA7EA110CA7EULL

#define OFFSETS "(+N is an address, counted from minheap.) "

static uint64 space[(MARGIN + HEAP + MARGIN) / CELL];
static bool8 should_be_free[HEAP / CELL + 1];
static char call[64]; /* the one being judged */

static inline char *at(int32 offset)
{
    return (char *)space + MARGIN + offset;
}

/* A multiple of 8 from lowest to highest. */
static inline uint32 any_size(uint32 lowest, uint32 highest)
{
    return CELL * lab_random(lowest / CELL, highest / CELL);
}

static inline void record(uint32 offset, uint32 size, bool8 is_free)
{
    for (uint32 cell = offset / CELL; cell < (offset + size) / CELL; cell++) {
        should_be_free[cell] = is_free;
        if (!is_free)
            space[MARGIN / CELL + cell] = IN_USE;
    }
}

/* Starts again, with the whole heap in use. */
static inline void fill_heap(void)
{
    for (uint32 i = 0; i < sizeof space / CELL; i++)
        space[i] = IN_USE;
    memset(should_be_free, FALSE, sizeof should_be_free);
    minheap = at(0);
    maxheap = at(HEAP - 1);
    memlist = (struct memblk){NULL, 0};
}

/* Adds a free block. Each must lie above the one before. */
static inline void hole(uint32 offset, uint32 size)
{
    struct memblk *tail = &memlist;

    while (tail->mnext != NULL)
        tail = tail->mnext;
    tail->mnext = (struct memblk *)at(offset);
    *tail->mnext = (struct memblk){NULL, size};
    memlist.mlength += size;
    record(offset, size, TRUE);
}

/* Finds the next run of free cells at or above *offset. Returns its size, or 0. */
static inline uint32 next_run(uint32 *offset)
{
    uint32 size = 0;

    while (*offset < HEAP && !should_be_free[*offset / CELL])
        *offset += CELL;
    while (should_be_free[(*offset + size) / CELL])
        size += CELL;
    return size;
}

#define LISTING 160

static inline void append(char *listing, int32 offset, uint32 size)
{
    uint32 used = strlen(listing);

    if (used < LISTING - 40)
        snprintf(listing + used, LISTING - used, " [%u bytes at %+d]", size, offset);
    else if (listing[used - 1] != '.')
        snprintf(listing + used, LISTING - used, " ...");
}

static inline const char *listed_blocks(void)
{
    static char listing[LISTING];
    struct memblk *node = memlist.mnext;

    listing[0] = '\0';
    for (int32 shown = 0; node != NULL && shown < 10; shown++, node = node->mnext) {
        if ((char *)node < at(-MARGIN) || (char *)node > at(HEAP) ||
            (uintptr)node % 4) {
            snprintf(listing + strlen(listing), 30, " [a wild link, %p]", node);
            break;
        }
        append(listing, (char *)node - at(0), node->mlength);
    }
    return listing[0] != '\0' ? listing : " nothing";
}

static inline const char *wanted_blocks(void)
{
    static char listing[LISTING];

    listing[0] = '\0';
    for (uint32 offset = 0, size; (size = next_run(&offset)) > 0; offset += size)
        append(listing, offset, size);
    return listing[0] != '\0' ? listing : " nothing";
}

/* What is plainly wrong with the list, or else the advice for this case. */
static inline const char *diagnosis(const char *advice)
{
    struct memblk *node = memlist.mnext;

    for (int32 steps = 0; node != NULL && steps < HEAP / CELL; steps++) {
        if ((uintptr)((char *)node - at(0)) >= HEAP)
            return "A link leads out of the heap. Was a new node's mnext set? And "
                   "adding "
                   "n to a struct memblk * moves it by 8n bytes.";
        if ((uintptr)node % CELL != 0 || node->mlength % CELL != 0)
            return "A block is not a multiple of 8. Round every request up, with "
                   "roundmb.";
        if (node->mlength == 0)
            return "A node of length 0 is on the list. It must be unlinked.";
        if (node->mlength == (uint32)IN_USE)
            return "A new node's mlength was never set.";
        node = node->mnext;
    }
    return advice;
}

static inline void expect_list(const char *advice)
{
    struct memblk *node = memlist.mnext;
    uint32 total = 0, offset = 0, size;

    for (; (size = next_run(&offset)) > 0; offset += size, total += size) {
        if ((char *)node != at(offset) || node->mlength != size)
            break;
        node = node->mnext;
    }
    CHECK(size == 0 && node == NULL,
          "After %s the free list should hold%s, but holds%s. " OFFSETS "%s", call,
          wanted_blocks(), listed_blocks(), diagnosis(advice));
    CHECK(memlist.mlength == total,
          "After %s memlist.mlength is %u, but the free blocks add up to %u. Keep the "
          "total up to date on every path that changes the list, and on no other.",
          call, memlist.mlength, total);
}

static inline void expect_others_untouched(void)
{
    for (int32 offset = -MARGIN; offset < HEAP + MARGIN; offset += CELL) {
        bool8 is_free = offset >= 0 && offset < HEAP && should_be_free[offset / CELL];

        CHECK(is_free || *(uint64 *)at(offset) == IN_USE,
              "%s wrote at %+d, which is not free memory. " OFFSETS
              "Adding n to a struct memblk * moves it by 8n bytes: is a cast missing?",
              call, offset);
    }
}

static bool8 in_a_long_series; /* so leave out the slow parts */

static inline void announce(const char *name, const char *arguments, ...)
{
    uint32 length = snprintf(call, sizeof call, "%s", name);
    va_list values;

    va_start(values, arguments);
    vsnprintf(call + length, sizeof call - length, arguments, values);
    va_end(values);
    if (!in_a_long_series)
        lab_step("calling %s with%s free", call, wanted_blocks());
}

static inline void expect_after_call(const char *advice)
{
    expect_list(advice);
    if (!in_a_long_series)
        expect_others_untouched();
}

#define REFUSED (-1)

/* Judges a block that should begin at an offset, or should have been REFUSED. */
static inline void expect_block(char *result, int32 offset, uint32 nbytes,
                                uint32 inside, const char *advice)
{
    if (offset == REFUSED) {
        CHECK(result == FAILED, "%s returned %p, but should return SYSERR. %s", call,
              result, advice);
    } else {
        CHECK(
            result != FAILED,
            "%s returned SYSERR, but should return %+d: the free list held%s. " OFFSETS
            "%s",
            call, offset + inside, wanted_blocks(), advice);
        CHECK(result == at(offset + inside),
              "%s returned %+d, but should return %+d: the free list held%s. " OFFSETS
              "%s",
              call, result - at(0), offset + inside, wanted_blocks(), advice);
        record(offset, roundmb(nbytes), FALSE);
    }
    expect_after_call(advice);
}

static inline void try_getmem(uint32 nbytes, int32 offset, const char *advice)
{
    announce("getmem", "(%u)", nbytes);
    expect_block(unwrapped_getmem(nbytes), offset, nbytes, 0, advice);
}

static inline void try_getstk(uint32 nbytes, int32 offset, const char *advice)
{
    announce("getstk", "(%u)", nbytes);
    expect_block(unwrapped_getstk(nbytes), offset, nbytes, roundmb(nbytes) - 4, advice);
}

static inline void try_freemem(int32 offset, uint32 nbytes, status wanted,
                               const char *advice)
{
    announce("freemem", "(%+d, %u)", offset, nbytes);
    status result = unwrapped_freemem(at(offset), nbytes);

    CHECK(result == wanted,
          "%s returned %d, but should return %s: the free list held%s. " OFFSETS "%s",
          call, result, wanted == OK ? "OK" : "SYSERR", wanted_blocks(), advice);
    if (wanted == OK)
        record(offset, roundmb(nbytes), TRUE);
    expect_after_call(advice);
}
