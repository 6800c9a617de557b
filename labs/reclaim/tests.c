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
    expect_reclaimed(&blocks[4], FIRST_ADVICE);
    for (int32 i = 0; i < 4; i++)
        expect_reclaimed(&blocks[i],
                         "Another of its blocks was freed: go through all.");
    expect_all_back(free_before);
}

TEST(on_kill, 14, "kill frees the victim's blocks, and nobody else's", LIST_ADVICE)
{
    struct block mine, victims, others;
    pid32 victim = new_servant(), other = new_servant();

    take(&mine, getmem);
    tell(victim, TAKE, &victims);
    tell(other, TAKE, &others);
    kill(victim);
    expect_kept(&mine, "it belongs to the killer. The victim is pid, not currpid");
    expect_kept(&others, "it belongs to a process that is still alive");
    expect_reclaimed(&victims, FIRST_ADVICE);
}

/* Frees a block of the owner's, takes the same memory again, and ends the owner. */
static void free_and_retake(bool8 by_owner, const char *whose)
{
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
    kill(owner);
    expect_kept(&again, whose);
    expect_reclaimed(&blocks[0], FIRST_ADVICE);
    expect_reclaimed(&blocks[2], FIRST_ADVICE);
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
    uint32 free_before = memlist.mlength;
    struct block shared, own;
    pid32 pid = new_servant();
    bpid32 pool;

    tell(pid, TAKE_SHARED, &shared);
    tell(pid, TAKE, &own);
    kill(pid);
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
    uint32 free_before = memlist.mlength;
    struct block own;
    pid32 child, pid = lab_spawn(make_things, HIGH, (int32)&child, 0);

    tell(pid, TAKE, &own);
    kill(pid);
    expect_reclaimed(&own, FIRST_ADVICE);
    CHECK(
        !is_free(&(struct block){lent_stack, 4}),
        "Memory from getstk was freed when the process that took it died. It is meant "
        "for another process's stack: record only what getmem gives.");
    CHECK(freestk(lent_stack, 64) == OK,
          "freestk failed. It calls freemem on a block that getmem never saw.");
    kill(child);
    expect_all_back(free_before);
}

#define MANY 700

static process take_many(void)
{
    for (int32 i = 0; i < MANY; i++)
        CHECK(getmem(16) != FAILED,
              "getmem failed at block %d of one process, with plenty of memory free. "
              "There must be no fixed limit on the number of blocks.",
              i + 1);
    return OK;
}

TEST(many, 10, "a process may own any number of blocks", LIST_ADVICE)
{
    uint32 free_before = memlist.mlength;

    lab_spawn(take_many, HIGH, 0, 0);
    CHECK(memlist.mlength == free_before,
          "A process took %d blocks and died, and %d bytes did not come back. There "
          "must be no fixed limit on the number of blocks that are recorded.",
          MANY, free_before - memlist.mlength);
}

static process make_mistakes(struct block *own)
{
    take(own, getmem);
    CHECK(getmem(0) == FAILED && getmem(memlist.mlength + 8) == FAILED &&
              getmem(0xFFFFFFF8 - 8 * lab_random(0, 1)) == FAILED,
          "getmem must still refuse 0 bytes, more than is free, and sizes near 2^32.");
    lab_expect_interrupts(TRUE, "A getmem that failed");
    CHECK(freemem(own->start, 0) == SYSERR, "freemem must still refuse a size of 0.");
    lab_expect_interrupts(TRUE, "A freemem that failed");
    return servant();
}

TEST(failures, 10, "a call that fails changes no record",
     "getmem fails with (char *)SYSERR. Make no record of that.")
{
    uint32 free_before = memlist.mlength;
    struct block own;

    kill(lab_spawn(make_mistakes, HIGH, (int32)&own, 0));
    expect_reclaimed(&own, "It had called freemem on them, with a size of 0, which "
                           "failed. Drop a record only if freemem succeeds.");
    CHECK(
        memlist.mlength == free_before,
        "A process's getmem failed, and after its death %d bytes are missing. Keep no "
        "record of a request that failed.",
        free_before - memlist.mlength);
}
