/* The schemes and malloc, on the board. */
#include "tests/cases.h"

#define REQUIRE(claim) EXPECT_TRUE(claim)

#include "checks/audit/malloc_blocks.h"
#include "config/heap.h"
#include "tests/heap/properties.h"

CASE(every_scheme_keeps_the_properties)
{
    char *region = getmem(6000);

    for (uint32 i = 0; i < 2 * SCHEME_COUNT; i++)
        EXPECT_TRUE(exercise(all_schemes[i / 2].scheme, i % 2, region + i % 3,
                             6000 - i % 3, i, 200) > 20);
    freemem(region, 6000);
}

CASE(bad_partitions_are_refused_and_change_nothing)
{
    static uint64 region[32];
    static struct heap heap;
    static const struct heap_partitions good = {2, 128}, bad[] = {{1, 0}, {3, 128}};

    heap_start(&heap, &scheme_buddy, region, sizeof region);
    EXPECT(heap_partition(&heap, &good, 1), SYSERR);
    heap_start(&heap, &scheme_fixed, region, sizeof region);
    EXPECT(heap_partition(&heap, &good, 1), OK);
    EXPECT(heap_partition(&heap, &bad[0], 1), SYSERR);
    EXPECT(heap_partition(&heap, &bad[1], 1), SYSERR);
    EXPECT(heap_partition(&heap, &good, HEAP_FIXED_GROUPS + 1), SYSERR);
    EXPECT(heap_allocate(&heap, 8), &region[0]);
    EXPECT(heap_allocate(&heap, 8), &region[16]);
}

CASE(a_block_grows_over_a_neighbour_that_was_in_the_cache)
{
    static uint64 region[32];
    static struct heap heap;
    static struct heap_cache cache;

    heap_start(&heap, &scheme_first_fit, region, sizeof region);
    heap_add_cache(&heap, &cache);

    char *block = heap_allocate(&heap, 128);

    heap_free(&heap, heap_allocate(&heap, 128), 128);
    EXPECT(heap_reallocate(&heap, block, 128, 256), block);
    EXPECT(heap.live, 256);
    EXPECT(heap_check(&heap), NULL);
}

/* The kernel and a heap get the same requests, in regions of the same size. */
static void follow_the_kernel(const struct heap_scheme *scheme, bool8 stacks)
{
    static uint64 region[2048];
    uint32 rest = memlist.mlength - sizeof region, refusals = 0;
    char *set_aside = getmem(rest);
    char *base = (char *)memlist.mnext;

    random_state = 7;
    heap_start(&subject, scheme, region, sizeof region);
    for (uint32 round = 0; round < 3000 + SLOTS; round++) {
        struct held *block = &held[round < 3000 ? random_below(SLOTS) : round - 3000];

        if (block->start != NULL) {
            EXPECT(freemem(base + ((char *)block->start - subject.start), block->size),
                   OK);
            heap_free(&subject, block->start, block->size);
            block->start = NULL;
        } else if (round < 3000) {
            block->size = random_below(800);
            block->start = heap_allocate(&subject, block->size);

            char *theirs = stacks ? getstk(block->size) : getmem(block->size);

            if (stacks && theirs != FAILED)
                theirs -= roundmb(block->size) - sizeof(uint32);
            refusals += theirs == FAILED;
            EXPECT(block->start ? base + ((char *)block->start - subject.start)
                                : FAILED,
                   theirs);
        }
    }
    EXPECT_TRUE(refusals > 0);
    freemem(set_aside, rest);
}

CASE(first_fit_chooses_as_getmem_does)
{
    follow_the_kernel(&scheme_first_fit, FALSE);
}

CASE(last_fit_chooses_as_getstk_does)
{
    follow_the_kernel(&scheme_last_fit, TRUE);
}

CASE(malloc_keeps_the_promises_of_standard_c)
{
    uint32 before = memlist.mlength;

    KEEPS_MEMORY();
    free(NULL);
    EXPECT(memlist.mlength, before);

    char *block = realloc(NULL, 100);

    EXPECT_TRUE(block != NULL && (uintptr)block % 8 == 0 && memlist.mlength < before);
    memset(block, 'x', 100);
    for (uint32 near = 0; near < 40; near++) {
        EXPECT(malloc(0xFFFFFFFF - near), NULL);
        EXPECT(malloc(0x20000000 - near), NULL);
        EXPECT(realloc(block, 0xFFFFFFFF - near), NULL);
    }
    EXPECT(calloc(0x10000, 0x10001), NULL);
    EXPECT(realloc(block, 100 << 20), NULL);

    char *in_the_way = malloc(1);

    block = realloc(block, 5000);
    EXPECT(strspn(block, "x") >= 100, TRUE);
    block = realloc(block, 10);
    EXPECT(memcmp(block, "xxxxxxxxxx", 10), 0);
    EXPECT(realloc(block, 0), NULL);
    free(in_the_way);

    block = calloc(25, 4);
    for (int i = 0; i < 100; i++)
        EXPECT(block[i], 0);
    free(block);
    EXPECT(heap_check(&malloc_heap), NULL);
}

static uint32 turns;

static process churn(int32 mark, int32 done)
{
    static int32 last_mark;
    char *blocks[16] = {NULL};
    uint32 sizes[16] = {0};

    for (uint32 round = 0; round < 4000 + 16; round++) {
        uint32 slot = round % 16, size = round < 4000 ? 1 + rand() % 90 : 0;

        for (uint32 i = 0; i < sizes[slot]; i++)
            EXPECT(blocks[slot][i], mark);
        if (size > 0 && round % 3 > 0) {
            free(blocks[slot]);
            blocks[slot] = malloc(size);
        } else {
            blocks[slot] = realloc(blocks[slot], size); /* NOLINT: 0 frees */
        }
        EXPECT(blocks[slot] != NULL, size > 0);
        memset(blocks[slot], mark, sizes[slot] = size);
        turns += last_mark != mark;
        last_mark = mark;
    }
    return signal(done);
}

CASE(malloc_is_safe_under_preemption)
{
    sid32 done = semcreate(0);

    KEEPS_MEMORY();
    for (int32 mark = 1; mark <= 4; mark++)
        spawn(churn, LOW, mark, done);
    for (int32 mark = 1; mark <= 4; mark++)
        wait(done);
    sleepms(10);
    EXPECT_TRUE(turns > 12);
    EXPECT(heap_check(&malloc_heap), NULL);
}

CASE(the_default_malloc_can_take_all_memory_and_gives_it_back)
{
    uint32 before = memlist.mlength, taken = 0;
    void **newest = NULL, **block;

    KEEPS_MEMORY();
    for (uint32 size = 1 << 20; size >= 64; size /= 4) {
        for (; (block = malloc(size)) != NULL; newest = block, taken += size)
            *block = newest;
    }
    EXPECT_TRUE(taken > before - 8192);
    for (; newest != NULL; newest = block) {
        block = *newest;
        free(newest);
    }
    EXPECT_TRUE(memlist.mlength > before - MALLOC_SLACK - 64);
    block = malloc(before - 256);
    EXPECT_TRUE(block != NULL);
    free(block);
    EXPECT(memlist.mlength, before);
}

CASE(malloc_keeps_at_most_its_slack_once_all_is_freed)
{
    static char *ours[60], *theirs[60];
    uint32 before = memlist.mlength;

    KEEPS_MEMORY();
    for (int stride = 1; stride < 60; stride += 58) { /* upward, then downward */
        for (int i = 0; i < 60; i++) {
            ours[i] = malloc(i % 2 ? 50000 : 900);
            theirs[i] = getmem(16);
        }
        for (int i = 0; i < 60; i++) {
            free(ours[i * stride % 60]);
            freemem(theirs[i], 16);
        }
        EXPECT_TRUE(memlist.mlength >= before - MALLOC_SLACK);
    }
}

CASE(the_default_malloc_shares_memory_with_getmem)
{
    char *ours[50], *theirs[50];

    KEEPS_MEMORY();
    for (int i = 0; i < 50; i++) {
        ours[i] = memset(malloc(3000), i, 3000);
        theirs[i] = memset(getmem(24), ~i, 24);
    }
    for (int i = 0; i < 50; i++) {
        EXPECT(ours[i][0] + ours[i][2999], 2 * i);
        EXPECT((byte)(theirs[i][0] & theirs[i][23]), (byte)~i);
        free(ours[i]);
        EXPECT(freemem(theirs[i], 24), OK);
    }
    EXPECT(heap_check(&malloc_heap), NULL);

    void *nearly_all = malloc(memlist.mlength - 10000);

    EXPECT_TRUE(nearly_all != NULL);
    free(nearly_all);
}
