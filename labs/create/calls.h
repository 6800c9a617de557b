/* Calling create with any number of arguments, and a function that records them. */
#pragma once

#include <arch/frame.h>

#include "labs/harness/lab.h"

#define MOST 12 /* arguments that the tests pass */

static uint32 given[MOST];

/* Always passes all of them. Only the first nargs count. */
#define GIVEN                                                                          \
    given[0], given[1], given[2], given[3], given[4], given[5], given[6], given[7],    \
        given[8], given[9], given[10], given[11]

static inline void choose_arguments(void)
{
    for (int32 i = 0; i < MOST; i++)
        given[i] = lab_random(0x10000000, 0xFFFFFFF0);
}

static uint32 received[MOST];
static uint32 to_receive;
static bool8 has_run, ran_with_interrupts;

/* The function of most of the tests' processes. */
static inline process recorder(uint32 first, ...)
{
    va_list rest;

    va_start(rest, first);
    for (uint32 i = 0; i < to_receive; i++)
        received[i] = i == 0 ? first : va_arg(rest, uint32);
    va_end(rest);
    ran_with_interrupts = lab_interrupts_enabled();
    has_run = TRUE;
    return suspend(getpid());
}

static inline pid32 must_create(uint32 ssize, pri16 priority, const char *name,
                                uint32 nargs)
{
    pid32 pid = unwrapped_create(recorder, ssize, priority, name, nargs, GIVEN);

    CHECK(
        pid != SYSERR,
        "create(function, %u, %d, \"%s\", %u, ...) returned SYSERR, but should return "
        "a pid. In proc/create.c, find a slot of proctab in state PR_FREE, give it a "
        "stack, fill it in, and return its index.",
        ssize, priority, name, nargs);
    CHECK(pid > NULLPROC && pid < NPROC && pid != currpid,
          "create returned %d, which is not the index of a slot that was free.", pid);
    CHECK(
        proctab[pid].prstate == PR_SUSP,
        "The new process's prstate is %d, but should be PR_SUSP (%d): it must not run "
        "until somebody resumes it.",
        proctab[pid].prstate, PR_SUSP);
    return pid;
}

/* Runs a new process of high priority until it suspends itself. */
static inline void expect_arguments_arrive(pid32 pid, uint32 nargs)
{
    has_run = FALSE;
    to_receive = nargs;
    resume(pid);
    CHECK(has_run,
          "The new process was resumed, with a priority above the test's, but "
          "its function did not run. Look at prprio, and word 14 of the frame.");
    for (uint32 i = 0; i < nargs; i++)
        CHECK(
            received[i] == given[i],
            "Argument %u of %u arrived as 0x%08X, but was given as 0x%08X. It belongs "
            "in word %u of the frame.",
            i + 1, nargs, received[i], given[i], i < 4 ? 2 + i : 11 + i);
}
