/* The waitchild lab's hidden test. */
#include "children.h"

/* Its status is the number of processes in its tree, added up from its children's. */
static process count_tree(int32 generations)
{
    pid32 pids[2];
    int32 total = 1, children = generations > 0 ? 2 : 0;

    for (int32 i = 0; i < children; i++)
        pids[i] = lab_spawn(count_tree, lab_random(LOW, HIGH), generations - 1, 0);
    sleepms(lab_random(0, 2));
    while (children-- > 0) {
        int32 part = UNSET;

        CHECK(waitchild(pids[children], &part) == OK,
              "waitchild failed for a true child, while many other parents were "
              "waiting.");
        total += part;
    }
    if (lab_random(0, 1))
        exitwith(total);
    return total;
}

TEST(many_parents, 10, "many parents wait at once, while pids go round",
     "Each parent needs its own record of whom it waits for.")
{
    uint32 free_before = memlist.mlength;

    for (int32 round = 0; round < 8; round++)
        expect_status(lab_spawn(count_tree, LOW, 3, 0), 15,
                      "Many parents were waiting at once, in slots that had been used "
                      "before, and one of them got a wrong status.");
    lab_check_kernel("many parents had waited");
    CHECK(memlist.mlength == free_before, "%d bytes were lost.",
          free_before - memlist.mlength);
}
