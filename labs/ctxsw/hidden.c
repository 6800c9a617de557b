/* The ctxsw lab's hidden test. */
#include "whole.h"

#define WORKERS 5
#define ROUNDS  6

static int32 finished, overtaken;
static volatile pid32 latest;

static syscall nap(void)
{
    return sleepms(1);
}

static void work(uint32 seed, uint32 b, uint32 c, uint32 d, uint64 wide, uint32 last)
{
    CHECK(b + c + d == seed && wide == ((uint64)c << 32 | d) && last == ~seed,
          "A process with seven words of arguments did not get them all, in order.");
    for (int32 round = 0; round < ROUNDS; round++) {
        latest = currpid;
        CHECK(holds_for(lab_random(20000, 150000), seed + round),
              "A process was preempted, and came back with a register changed.");

        intmask mask = disable();

        overtaken += latest != currpid;
        if (lab_random(0, 1))
            restore(mask);

        bool8 were_enabled = lab_interrupts_enabled();

        CHECK(holds_across(lab_random(0, 1) ? nap : yield, seed - round),
              "A process blocked, and came back with one of r4 to r11 changed.");
        lab_expect_interrupts(were_enabled, "A system call");
        restore(mask);
    }
    disable();
    finished++;
}

TEST(preemption, 10,
     "every register survives, while the clock switches between processes",
     "Pass the other tests first: they say more.")
{
    start_idler();

    uint32 free_before = memlist.mlength;

    for (int32 i = 0; i < WORKERS; i++) {
        uint32 b = lab_random(0, ~0U), c = lab_random(0, ~0U), d = lab_random(0, ~0U);

        resume(create(work, STACK, LOW, "worker", 7, b + c + d, b, c, d, d, c,
                      ~(b + c + d)));
    }
    lab_step("running %d processes that the clock preempts", WORKERS);
    while (prcount > 3)
        sleepms(lab_random(1, 5));
    CHECK(finished == WORKERS, "Only %d of %d processes finished.", finished, WORKERS);
    CHECK(overtaken > 0,
          "No process was preempted. Do they begin with interrupts enabled?");
    CHECK(memlist.mlength == free_before, "The processes' stacks did not come back.");
    lab_check_kernel("the processes ended");
}
