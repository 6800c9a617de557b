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

#if LAB_EDITION != 1
static process end_and_reuse(pid32 pid)
{
    sleepms(2);
    resume(pid);
    reuse(pid, stay, 0, 0);
    return stay();
}

/* The child's slot has a new owner before the parent gets its next turn. */
static void wake_late(void)
{
    int32 code = any_status();
    pid32 pid = create(exitwith, STACK, HIGH + 1, "child", 1, code);
    pid32 other = lab_spawn(end_and_reuse, HIGH, pid, 0);
    int32 found = UNSET;

    CHECK(
        waitchild(pid, &found) == OK && found == code,
        "A parent was waiting when its child ended, and a new process got the child's "
        "pid before the parent ran. It should still get the status %d, not %d.",
        code, found);
    kill(pid);
    kill(other);
}
#endif

TEST(many_parents, 10, "many parents wait at once, while pids are reused",
     "Each parent needs its own record of whom it waits for.")
{
    uint32 free_before = memlist.mlength;

    for (int32 round = 0; round < 8; round++)
        expect_status(lab_spawn(count_tree, LOW, 3, 0), 15,
                      "Many parents were waiting at once, in slots that had been used "
                      "before, and one of them got a wrong status.");
#if LAB_EDITION != 1
    wake_late();
#endif
    pid32 early = lab_spawn(exit_after, LOW, 1, 5), root = lab_spawn(stay, HIGH, 0, 0);

    expect_status(lab_spawn(exit_after, LOW, 4, 6), 6, "Another child ended first.");
    expect_status(early, 5, "It ended while its parent waited for another child.");
    if (killtree(root) == 1)
        expect_status(root, STATUS_KILLED,
                      "It was the root of a tree that was killed.");
    kill(root);
    lab_check_kernel("many parents had waited");
    CHECK(memlist.mlength == free_before, "%d bytes were lost.",
          free_before - memlist.mlength);
}
