/*
 * What a free and a malloc cost, in guest instructions: ours, and newlib's.
 *
 * The output is: hundredths of an instruction for the pair, the worst malloc, the worst
 * free, the footprint, and the peak of live bytes. What it costs to call an empty
 * function is taken off.
 */
#include <arch/stopwatch.h>
#include <stdlib.h>
#include <xinu.h>

#include "kernel/boot_options.h"

#define NEWLIB_HEAP (32 << 20)

/* malloc.py gives newlib's functions this prefix. */
void *newlib_malloc(size_t size);
void newlib_free(void *block);

static char *newlib_break;

void *newlib__sbrk(int32 increment)
{
    newlib_break += increment;
    return newlib_break - increment;
}

static __attribute__((noipa)) void *no_malloc(size_t size)
{
    return NULL;
}

static __attribute__((noipa)) void no_free(void *block)
{
}

struct allocator {
    void *(*take)(size_t);
    void (*give)(void *);
};

struct figures {
    uint64 total;
    uint32 worst_take, worst_give, peak;
    char *lowest, *highest;
};

static char *blocks[10000];
static uint32 sizes[10000], state;

static uint32 next(void)
{
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

static uint32 larger(uint32 a, uint32 b)
{
    return a > b ? a : b;
}

/* With no slots it is the `pair` workload: 64 bytes from a fresh heap, and back. */
static __attribute__((noipa)) struct figures churn(struct allocator allocator,
                                                   uint32 slots, uint32 rounds)
{
    struct figures seen = {.lowest = maxheap};
    uint32 live = 0, filled = larger(slots, 1);

    state = 2463534242;
    for (uint32 round = 0; round < filled + rounds; round++) {
        bool8 timed = round >= filled;
        uint32 slot = timed ? next() % filled : round, gave = 0;

        if (timed) {
            uint32 started = stopwatch_read();

            allocator.give(blocks[slot]);
            gave = stopwatch_since(started);
            live -= sizes[slot];
        }

        uint32 size = slots > 0 ? 8 + next() % 1017 : 64;
        uint32 started = stopwatch_read();
        char *block = allocator.take(size);
        uint32 took = stopwatch_since(started);

        blocks[slot] = block;
        sizes[slot] = size;
        live += size;
        seen.peak = larger(seen.peak, live);
        seen.lowest = block < seen.lowest ? block : seen.lowest;
        seen.highest = block + size > seen.highest ? block + size : seen.highest;
        if (timed) {
            seen.total += gave + took;
            seen.worst_give = larger(seen.worst_give, gave);
            seen.worst_take = larger(seen.worst_take, took);
        }
    }
    return seen;
}

process main(void)
{
    uint32 slots = boot_option("slots"), rounds = boot_option("rounds");
    struct allocator allocator = {malloc, free};

    if (boot_option("newlib")) {
        newlib_break = getmem(NEWLIB_HEAP);
        allocator = (struct allocator){newlib_malloc, newlib_free};
    }
    stopwatch_start();

    struct figures empty = churn((struct allocator){no_malloc, no_free}, 1, 1);
    struct figures seen = churn(allocator, slots, rounds);

    kprintf("%llu %u %u %u %u\n", (seen.total - empty.total * rounds) * 100 / rounds,
            seen.worst_take - empty.worst_take, seen.worst_give - empty.worst_give,
            seen.highest - seen.lowest, seen.peak);
    return OK;
}
