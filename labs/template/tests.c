/* The tests that students see. labs/harness/lab.h lists what they can call. */
#include <census.h>

#include "labs/harness/lab.h"

TEST(sleepers, 40, "it counts the processes that are asleep",
     "The loop must end at NPROC.")
{
    int32 wanted = lab_random(2, 9);

    for (int32 i = 0; i < wanted; i++)
        lab_spawn(sleep, HIGH, 60, 0);
    int32 found = census(PR_SLEEP);

    CHECK(
        found == wanted,
        "%d processes are asleep, but census(PR_SLEEP) returned %d. In proc/census.c, "
        "look at the prstate of every entry of proctab.",
        wanted, found);
    disable(); /* it must not enable them */
    census(PR_SLEEP);
}

TEST(null_process, 30, "it counts the null process too", "The loop must end at NPROC.")
{
    int32 found = census(PR_READY);

    CHECK(found == 1,
          "Only the null process is ready, but census(PR_READY) returned %d. Begin at "
          "entry 0.",
          found);
}
