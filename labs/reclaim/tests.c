/* The tests of the reclaim lab. */
#include "owners.h"

#define LIST_ADVICE                                                                    \
    "Once a record is freed, the free list writes on it: read its link first. And if " \
    "getmem needs a record, and the record needs getmem, that never ends."

TEST(on_return, 14, "a process that returns has its blocks freed", LIST_ADVICE)
{
    uint32 free_before = memlist.mlength;
    struct block blocks[5];
    pid32 pid = new_servant();

    for (int32 i = 0; i < 5; i++)
        tell(pid, TAKE, &blocks[i]);
    for (int32 i = 0; i < 5; i++)
        expect_kept(&blocks[i], "its owner is alive");
    tell(pid, RETURN, NULL);

    bool8 some = FALSE;

    for (int32 i = 0; i < 5; i++)
        some |= is_free(&blocks[i]);
    for (int32 i = 0; i < 5; i++)
        expect_reclaimed(&blocks[i],
                         some ? "Another of its blocks was freed: go through all."
                              : FIRST_ADVICE);
    expect_all_back(free_before);
}

TEST(on_kill, 14, "kill frees the victim's blocks, and nobody else's", LIST_ADVICE)
{
    struct block mine, victims, others;
    pid32 victim = new_servant(), other = new_servant();

    take(&mine, getmem);
    tell(victim, TAKE, &victims);
    tell(other, TAKE, &others);
    unwrapped_kill(victim);
    expect_kept(&mine, "it belongs to the killer, and not to the victim");
    expect_kept(&others, "it belongs to a process that is still alive");
    expect_reclaimed(&victims, FIRST_ADVICE);
}

/* Frees a block of the owner's, takes the same memory again, and ends the owner. */
static void free_and_retake(bool8 by_owner, const char *whose)
{
    calibrate();

    uint32 free_before = memlist.mlength;
    struct block blocks[3], again;
    pid32 owner = new_servant();

    for (int32 i = 0; i < 3; i++)
        tell(owner, TAKE, &blocks[i]);
    if (by_owner)
        tell(owner, FREE, &blocks[1]);
    else
        give_back(&blocks[1]);
    again = (struct block){getmem(blocks[1].size), blocks[1].size};
    memset(again.start, pattern_of(&again), again.size);
    retire(owner);
    expect_kept(&again, whose);
    if (all_comes_back || !is_free(&blocks[2]))
        expect_reclaimed(&blocks[0], "It had freed another of its blocks before.");
    if (all_comes_back)
        expect_reclaimed(&blocks[2], "It had freed another of its blocks before.");
    give_back(&again);
    expect_all_back(free_before);
}

TEST(freed_by_owner, 12, "a block that its owner has freed is not freed again",
     LIST_ADVICE)
{
    free_and_retake(TRUE,
                    "the process that died had already freed it, and it has a new "
                    "owner. freemem must drop the record");
}

TEST(freed_by_another, 12, "nor is one that another process has freed", LIST_ADVICE)
{
    free_and_retake(FALSE,
                    "it had already been freed, and has a new owner. freemem must "
                    "drop the record whoever owns it, not only if the caller does");
}

static process make_pool(bpid32 *pool)
{
    *pool = mkbufpool(64, 4);
    return OK;
}

TEST(shared, 10,
     "a block from getmem_shared, such as a buffer pool, outlives its taker",
     LIST_ADVICE)
{
    calibrate();

    uint32 free_before = memlist.mlength;
    struct block shared, own;
    pid32 pid = new_servant();
    bpid32 pool;

    tell(pid, TAKE_SHARED, &shared);
    tell(pid, TAKE, &own);
    retire(pid);
    expect_kept(&shared, "it came from getmem_shared, and so belongs to nobody");
    expect_reclaimed(&own, FIRST_ADVICE);
    give_back(&shared);
    expect_all_back(free_before);

    lab_spawn(make_pool, HIGH, (int32)&pool, 0);
    CHECK(!is_free(&(struct block){getbuf(pool), 64}),
          "A buffer pool was freed when the process that made it died.");
}

static char *lent_stack;

static process make_things(pid32 *child)
{
    *child = new_servant();
    lent_stack = getstk(64);
    return servant();
}

TEST(stacks, 8, "a child's stack does not belong to its creator", LIST_ADVICE)
{
    calibrate();

    uint32 free_before = memlist.mlength;
    struct block own;
    pid32 child, pid = lab_spawn(make_things, HIGH, (int32)&child, 0);

    tell(pid, TAKE, &own);
    retire(pid);
    expect_reclaimed(&own, FIRST_ADVICE);
    CHECK(
        !is_free(&(struct block){lent_stack, 4}),
        "Memory from getstk was freed when the process that took it died. It is meant "
        "for another process's stack: record only what getmem gives.");
    CHECK(freestk(lent_stack, 64) == OK,
          "freestk failed. It calls freemem on a block that getmem never saw.");
    retire(child);
    expect_all_back(free_before);
}

#define MANY 1100

static char *many_blocks[MANY];

static uint32 size_of(int32 i)
{
    return i % 500 == 1 ? 0x10000 + i / 500 * 8 : 16;
}

static process take_many(void)
{
    for (int32 i = 0; i < MANY; i++)
        CHECK((many_blocks[i] = getmem(size_of(i))) != FAILED,
              "getmem failed at block %d of one process, with plenty of memory free. "
              "There must be no fixed limit on the number of blocks.",
              i + 1);
    return servant();
}

TEST(many, 10, "a process may own any number of blocks, of any size", LIST_ADVICE)
{
    calibrate();

    uint32 free_before = memlist.mlength;

    retire(lab_spawn(take_many, HIGH, 0, 0));
    for (int32 i = 0; i < MANY; i++)
        CHECK(
            is_free(&(struct block){many_blocks[i] + size_of(i) - 1, 1}),
            "A process took %d blocks and died, and block %d, of %u bytes, is still in "
            "use. There must be no fixed limit on the blocks that are recorded, or on "
            "their size.",
            MANY, i + 1, size_of(i));
    expect_all_back(free_before);
}

static void expect_refused(uint32 nbytes)
{
    uint32 free_before = memlist.mlength;

    CHECK(getmem(nbytes) == FAILED && getmem_shared(nbytes) == FAILED,
          "getmem and getmem_shared must still refuse %u bytes. Adding to a size near "
          "2^32 wraps around to a small one.",
          nbytes);
    CHECK(
        memlist.mlength == free_before,
        "A request for %u bytes failed, and %d bytes are missing. Keep no record of a "
        "request that failed.",
        nbytes, free_before - memlist.mlength);
}

static process make_mistakes(struct block *own)
{
    for (int32 turn = 0; turn < 2; turn++) {
        struct block other;

        take(&other, turn == 0 ? getmem : getmem_shared);
        give_back(&other);
        take(&other, getmem);
        expect_refused(0);
        expect_refused(memlist.mlength + 8);
        expect_refused(0x80000000);
        for (uint32 nbytes = 0xFFFFFFFF; nbytes > 0xFFFFFFC0; nbytes -= 7)
            expect_refused(nbytes);
        give_back(&other);
        CHECK(unwrapped_freemem(other.start, other.size) == SYSERR,
              "freemem must still refuse a block that is already free.");
        disable(); /* for the second turn */
    }
    enable();
    take(own, getmem);
    CHECK(freemem(own->start, 0) == SYSERR, "freemem must still refuse a size of 0.");
    return servant();
}

static uint32 largest_free(void)
{
    uint32 largest = 0;

    for (struct memblk *node = memlist.mnext; node != NULL; node = node->mnext)
        largest = node->mlength > largest ? node->mlength : largest;
    return largest;
}

/*
 * With just so much memory free, each of the allocations inside getmem fails in turn.
 */
static void ask_with_little_free(uint32 nbytes, uint32 left, uint32 apart)
{
    char *holes[] = {getstk(left), getstk(8), getstk(apart)}, *rest[4];
    uint32 sizes[4], count = 0;

    for (; memlist.mnext != NULL && count < 4; count++)
        rest[count] = getstk(sizes[count] = largest_free());
    freestk(holes[0], left);
    freestk(holes[2], apart);

    for (int32 shared = 0; shared < 2; shared++) {
        uint32 free_before = memlist.mlength;
        char *block = (shared ? getmem_shared : getmem)(nbytes);

        CHECK(block != FAILED || memlist.mlength == free_before,
              "With %u bytes free, a request for %u failed, and %u are free now. If "
              "there "
              "is room for the block but not for its record, or the other way around, "
              "give back the one that you took, and keep no record of a request that "
              "failed.",
              free_before, nbytes, memlist.mlength);
        if (block != FAILED && !shared) {
            intmask mask = disable();

            reclaim(getpid());
            restore(mask);
            CHECK(
                is_free(&(struct block){block, nbytes}),
                "With %u bytes free, a request for %u succeeded, but reclaim did not "
                "free the block. If there is no room for its record, getmem must fail.",
                free_before, nbytes);
        } else if (block != FAILED) {
            freemem(block, nbytes);
        }
    }
    while (count-- > 0)
        freestk(rest[count], sizes[count]);
    freestk(holes[1], 8);
}

TEST(failures, 10, "a call that fails changes no record, and keeps no memory",
     "getmem fails with (char *)SYSERR. Make no record of that.")
{
    struct block own;

    calibrate();
    for (uint32 left = 56; left <= 128 && all_comes_back; left += 8) {
        lab_step("asking for 64 bytes, with a free block of %u and little else", left);
        ask_with_little_free(64, left, 8);
        ask_with_little_free(64, left, 48);
    }
    lab_step("making calls that must fail");
    retire(lab_spawn(make_mistakes, HIGH, (int32)&own, 0));
    expect_reclaimed(&own, "It had called freemem on them, with a size of 0, which "
                           "failed. Drop a record only if freemem succeeds.");
}
