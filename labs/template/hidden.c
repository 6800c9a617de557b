/* The tests that only the grader has. This file is optional. */
#include <census.h>

#include "labs/harness/lab.h"

TEST(bad_state, 30, "it refuses a state that does not exist",
     "Test the state before using it.")
{
    uint32 state = lab_random(PR_RECTIM + 1, 1000);

    CHECK(census(PR_CURR) == 1,
          "One process is running, so census(PR_CURR) should be 1.");
    CHECK(census(PR_RECTIM) == 0, "PR_RECTIM is a state, and no process is in it.");
    CHECK(census(state) == SYSERR,
          "census(%u) should return SYSERR: the last state is PR_RECTIM.", state);
}
