/* Calling create with any number of arguments, and a function that records them. */
#pragma once

#include <arch/frame.h>

#include "labs/harness/lab.h"

#define MOST 12 /* different arguments that the tests pass */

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

#define SPARE 512 /* bytes above each stack, so that a frame that is too high fits */

/* Where the next stack will end. */
static inline uint32 *next_base(void)
{
    struct memblk *last = memlist.mnext;

    while (last->mnext != NULL)
        last = last->mnext;
    return (uint32 *)((char *)last + last->mlength) - 1;
}

/* Unless this is set, create's call of first_frame_build is answered by the tests. */
extern bool8 frames_matter;

static inline void expect_pid(pid32 pid, uint32 ssize, pri16 priority, uint32 nargs)
{
    CHECK(
        pid != SYSERR,
        "create(function, %u, %d, name, %u, ...) returned SYSERR, but should return a "
        "pid: these arguments are valid, and there is memory and a free slot.",
        ssize, priority, nargs);
    CHECK(pid > NULLPROC && pid < NPROC && pid != currpid,
          "create returned %d, which is not the index of a slot that was free.", pid);
}

static bool8 result_matters; /* otherwise the tests look for the new process */

/* The process just as create left it. */
static inline pid32 plain_create(uint32 ssize, pri16 priority, const char *name,
                                 uint32 nargs)
{
    static bool8 was_free[NPROC];

    for (pid32 slot = 0; slot < NPROC && !result_matters; slot++)
        was_free[slot] = isbadpid(slot);

    pid32 pid =
        unwrapped_create(recorder, ssize, priority, name, nargs, GIVEN, GIVEN, GIVEN);

    for (pid32 slot = 0; slot < NPROC && !result_matters && pid != SYSERR; slot++) {
        if (was_free[slot] && !isbadpid(slot))
            pid = slot;
    }
    expect_pid(pid, ssize, priority, nargs);
    return pid;
}

/* Puts right what `table_entry` and `stack` mark, so that it costs no other test. */
static inline void repair(pid32 pid, pri16 priority, uint32 *base, uint32 length)
{
    intmask mask = disable();
    struct procent *entry = &proctab[pid];

    if (entry->prstate == PR_READY)
        getitem(pid);
    entry->prstate = PR_SUSP;
    entry->prprio = priority;
    entry->prparent = currpid;
    if (memlist.mnext->mnext == NULL && next_base() == base - length / sizeof *base) {
        entry->prstkbase = (char *)base; /* or it came from some other hole */
        *base = STACKMAGIC;
    }
    entry->prstklen = length;
    lab_repair_prcount();
    restore(mask);
}

static inline pid32 must_create(uint32 ssize, pri16 priority, const char *name,
                                uint32 nargs)
{
    uint32 *base = next_base(), free_before = memlist.mlength;
    pid32 pid = plain_create(ssize, priority, name, nargs);

    repair(pid, priority, base, free_before - memlist.mlength);
    return pid;
}

/* Frees a slot, whatever it holds. The stack stays taken. */
static inline void discard(pid32 pid)
{
    intmask mask = disable();

    if (proctab[pid].prstate == PR_READY)
        getitem(pid);
    proctab[pid].prstate = PR_FREE;
    lab_repair_prcount();
    restore(mask);
}

/* Runs a new process of high priority until it suspends itself. */
static inline void expect_arguments_arrive(pid32 pid, uint32 nargs)
{
    has_run = FALSE;
    to_receive = nargs;
    resume(pid);
    CHECK(has_run,
          "The new process was resumed, with a priority above the test's, but "
          "its function did not run. Look at prstkptr, and word 14 of the frame.");
    for (uint32 i = 0; i < nargs; i++)
        CHECK(
            received[i] == given[i],
            "Argument %u of %u arrived as 0x%08X, but was given as 0x%08X. It belongs "
            "in word %u of the frame.",
            i + 1, nargs, received[i], given[i], i < 4 ? 2 + i : 11 + i);
}
