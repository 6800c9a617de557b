/* Processes that take and free blocks when they are told to. */
#pragma once

#include <reclaim.h>

#include "labs/harness/lab.h"

struct block {
    char *start;
    uint32 size;
};

static struct block *subject;

/* What works in the simplest case. Other tests hold your code only to that much. */
static bool8 kill_reclaims = TRUE, all_comes_back = TRUE;

enum order {
    TAKE,
    TAKE_SHARED,
    FREE,
    RETURN
};

static inline byte pattern_of(const struct block *block)
{
    return (uintptr)block->start / 8 + block->size;
}

static inline void take(struct block *block, char *(*get)(uint32))
{
    block->size = lab_random(1, 600);
    block->start = get(block->size);
    CHECK(
        block->start != FAILED && (uintptr)block->start % 8 == 0,
        "A request for %u bytes returned %p. It should return a multiple of 8, for %u "
        "bytes are free.",
        block->size, block->start, memlist.mlength);
    memset(block->start, pattern_of(block), block->size);
}

static inline void give_back(struct block *block)
{
    CHECK(
        freemem(block->start, block->size) == OK,
        "freemem refused a block of %u bytes that was in use. Any process may free any "
        "block, whoever took it.",
        block->size);
}

static inline process servant(void)
{
    for (umsg32 order; (order = receive()) != RETURN;) {
        if (order == FREE)
            give_back(subject);
        else
            take(subject, order == TAKE ? getmem : getmem_shared);
    }
    return OK;
}

static inline pid32 new_servant(void)
{
    return lab_spawn(servant, HIGH, 0, 0);
}

/* It outranks the test, so it has obeyed by the time that this returns. */
static inline void tell(pid32 pid, enum order order, struct block *block)
{
    subject = block;
    send(pid, order);
}

/* Ends an owner. `on_return` and `on_kill` mark whether kill calls reclaim. */
static inline void retire(pid32 pid)
{
    tell(pid, RETURN, NULL);

    intmask mask = disable();

    if (!kill_reclaims)
        reclaim(pid);
    restore(mask);
}

static inline bool8 is_free(const struct block *block)
{
    for (struct memblk *node = memlist.mnext; node != NULL; node = node->mnext) {
        char *start = (char *)node;

        if (start < block->start + block->size && block->start < start + node->mlength)
            return TRUE;
    }
    return FALSE;
}

static inline void expect_kept(const struct block *block, const char *whose)
{
    CHECK(!is_free(block), "A block of %u bytes at %p was freed, but %s.", block->size,
          block->start, whose);
    CHECK(block->start[0] == (char)pattern_of(block) &&
              block->start[block->size - 1] == (char)pattern_of(block),
          "A block of %u bytes at %p is in use, and was written on. Keep your records "
          "out of the bytes that the caller was given.",
          block->size, block->start);
}

static inline void expect_reclaimed(const struct block *block, const char *advice)
{
    CHECK(is_free(block),
          "A process took %u bytes at %p and died, and they are still in use. %s",
          block->size, block->start, advice);
}

static inline void expect_all_back(uint32 free_before)
{
    lab_check_kernel("the owners of some blocks died");
    CHECK(memlist.mlength == free_before || !all_comes_back,
          "%u bytes were free at first, and %u are now, though every block should be "
          "back. Free each block's whole size, and your record of it too.",
          free_before, memlist.mlength);
}

static inline void calibrate(void)
{
    uint32 free_before = memlist.mlength;
    struct block blocks[3];
    pid32 pid = new_servant();

    for (int32 i = 0; i < 3; i++)
        tell(pid, TAKE, &blocks[i]);
    tell(pid, RETURN, NULL);
    kill_reclaims = is_free(&blocks[0]) || is_free(&blocks[2]);
    retire(pid);
    all_comes_back = memlist.mlength == free_before;
}

#define FIRST_ADVICE                                                                   \
    "Either getmem did not record its owner, or kill did not call reclaim for the "    \
    "victim, or reclaim passed over the record."
