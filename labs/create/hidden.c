/* The create lab's hidden test. */
#include "calls.h"

#define AT_ONCE 8

static uint32 sum;

static process add_up(uint32 count, ...)
{
    va_list rest;

    va_start(rest, count);
    for (uint32 i = 1; i < count; i++)
        sum = sum * 31 + va_arg(rest, uint32);
    va_end(rest);
    return OK;
}

static void run_to_its_end(uint32 nargs)
{
    uint32 wanted = sum, *base = next_base(), free_before = memlist.mlength;
    pid32 pid = unwrapped_create(add_up, STACK, HIGH, "adder", nargs, nargs, GIVEN,
                                 GIVEN, GIVEN);

    expect_pid(pid, STACK, HIGH, nargs);
    repair(pid, HIGH, base, free_before - memlist.mlength);
    for (uint32 i = 1; i < nargs; i++)
        wanted = wanted * 31 + given[(i - 1) % MOST];
    resume(pid);
    CHECK(sum == wanted, "A process with %u arguments did not get them all, in order.",
          nargs);
    CHECK(isbadpid(pid), "A process returned from its function, but is still there. "
                         "Look at word 1 of the frame, and at userret.");
}

TEST(many_lives, 10,
     "many processes of all shapes begin, run and end, and lose no memory",
     "A process that returns goes to word 1 of its frame, and from there to kill.")
{
    frames_matter = TRUE;
    getstk(SPARE);

    uint32 free_before = memlist.mlength;
    pid32 pids[AT_ONCE] = {0};

    for (int32 life = 0; life < NPROC + 10; life++) {
        uint32 i = lab_random(0, AT_ONCE - 1), nargs = lab_random(0, MOST);

        kill(pids[i]);
        choose_arguments();
        pids[i] = must_create(lab_random(4000, 9000), HIGH, "worker", nargs);
        expect_arguments_arrive(pids[i], nargs);
        if (life % 10 == 0)
            run_to_its_end(life == 0 ? CREATE_MAXARGS : lab_random(1, CREATE_MAXARGS));
    }
    for (int32 i = 0; i < AT_ONCE; i++)
        kill(pids[i]);
    lab_check_kernel("many processes came and went");
    CHECK(memlist.mlength == free_before,
          "All the processes are gone, but %d bytes did not come back. kill frees "
          "prstklen bytes at prstkbase.",
          free_before - memlist.mlength);
}
