/* Running a function that forks, and telling its two processes apart. */
#pragma once

#include <fork.h>

#include "labs/harness/lab.h"

#define CHAIN_ADVICE                                                                   \
    "The child's r11, and the caller_fp and caller_sp of every call record, must "     \
    "point into the child's stack. The last caller_fp is 0, and stays 0."

static pid32 parent;
static bool8 child_finished;

#define IN_CHILD (getpid() != parent)

static inline bool8 is_on_own_stack(const void *address)
{
    struct procent *self = &proctab[getpid()];

    return (uintptr)(self->prstkbase - (char *)address) < self->prstklen;
}

static inline void expect_child(pid32 result)
{
    CHECK(
        result != SYSERR,
        "fork returned SYSERR, though there is memory and a free slot. In proc/fork.c, "
        "make a process like the caller, and return its pid.");
    CHECK(result > NULLPROC && result < NPROC && result != getpid(),
          "fork returned %d to the parent, but should return the child's pid.", result);
}

/* Puts right what `table_entry` and `child_returns` mark, before the child runs. */
void repair_child(pid32 child);

/* The child goes on. The parent stops here, so that its stack stays as it was. */
#define FORK_AND_PARK()                                                                \
    do {                                                                               \
        resched_cntl(DEFER_START);                                                     \
        pid32 result = fork();                                                         \
                                                                                       \
        if (!IN_CHILD) {                                                               \
            expect_child(result);                                                      \
            repair_child(result);                                                      \
            resched_cntl(DEFER_STOP);                                                  \
            suspend(parent);                                                           \
        }                                                                              \
    } while (FALSE)

/* Returns once the function and its child have both blocked or ended. */
static inline void run_family(void *function, uint32 ssize)
{
    parent = create(function, ssize, HIGH, "forker", 0);
    resume(parent);
}

static inline void expect_child_finished(void)
{
    CHECK(
        child_finished,
        "The child did not go on from the call of fork. Point its prstkptr at the copy "
        "of the frame, and make it ready.");
}
