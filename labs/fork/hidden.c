/* The fork lab's hidden test. */
#include "family.h"

#define GENERATIONS 4

static uint32 leaves_seen;

/*
 * Each process returns the path of forks that led to it, through calls of mixed depth.
 */
static uint32 branch(uint32 forks_left, uint32 path, uint32 detours)
{
    uint32 kept[3] = {path, ~path, detours};

    if (forks_left == 0)
        return path;
    if (detours > 0) {
        path = branch(forks_left, path, detours - 1);
    } else {
        pid32 result = fork();

        if (result != 0)
            expect_child(result);
        sleepms(lab_random(0, 2));
        path = branch(forks_left - 1, 2 * path + (result == 0), lab_random(0, 4));
    }
    CHECK(is_on_own_stack(kept) && kept[0] == ~kept[1] && kept[2] == detours,
          "After several generations of forks, a process's local variables are not its "
          "own. A child may lie above its parent in memory, or below.");
    return path;
}

static process grow(void)
{
    uint32 path = branch(GENERATIONS, 0, 2);
    intmask mask = disable();

    leaves_seen |= 1U << path;
    restore(mask);
    return OK;
}

TEST(generations, 10, "children fork again, and every one ends by its own path",
     CHAIN_ADVICE)
{
    uint32 free_before = memlist.mlength;
    char *above = getstk(100000);

    parent = create(grow, STACK, HIGH, "forker", 0);
    freestk(above, 100000); /* so that some children lie above their parents */
    resume(parent);
    sleepms(50);
    CHECK(
        leaves_seen == 0xFFFF,
        "Four forks in a row should make 16 processes, each with its own results. The "
        "ones that finished, a bit for each, are 0x%04X.",
        leaves_seen);
    CHECK(prcount == 2 && memlist.mlength == free_before,
          "All 16 processes returned, but not every slot and stack came back.");
    lab_check_kernel("many forks");
}
