/* The kill lab's hidden test. */
#include "victims.h"

#define AT_ONCE 12

static process killer(pid32 victim)
{
    unwrapped_kill(victim);
    return stay();
}

static pid32 in_any_state(sid32 sem, pid32 other)
{
    void *const kinds[] = {stay, waiter, sleeper, timed_receiver, receiver, killer};
    void *kind = kinds[lab_random(0, 5)];
    int32 argument = kind == waiter   ? sem
                     : kind == killer ? other
                                      : (int32)lab_random(1, 9);

    return lab_spawn(kind, lab_random(0, 3) ? HIGH : LOW, argument, 0);
}

TEST(storm, 10, "the tables stay right while many processes kill and are killed",
     "Some state, or some place on a queue, is not handled.")
{
    uint32 free_before = memlist.mlength;
    sid32 sems[] = {semcreate(0), semcreate(0)};
    pid32 pids[AT_ONCE] = {0};

    for (int32 step = 0; step < 120; step++) {
        uint32 i = lab_random(0, AT_ONCE - 1);
        intmask mask = disable();

        if (pids[i] != NULLPROC && !isbadpid(pids[i]))
            must_kill(pids[i]);
        restore(mask);
        pids[i] = in_any_state(sems[i % 2], pids[lab_random(0, AT_ONCE - 1)]);
        if (step % 8 == 0) {
            signal(sems[lab_random(0, 1)]);
            sleepms(1);
            check_tables("killing processes in many states");
        }
    }
    for (int32 i = 0; i < AT_ONCE; i++)
        unwrapped_kill(pids[i]);
    check_tables("killing processes in many states");
    CHECK(prcount == 2 && memlist.mlength == free_before,
          "Every process was killed, but prcount is %d, not 2, or some of their stacks "
          "are still taken: %d bytes are missing.",
          prcount, free_before - memlist.mlength);
}
