/* Children that end in each way, and judging what waitchild says of them. */
#pragma once

#include <waitchild.h>

#include "labs/harness/lab.h"

#define UNSET 0x0BADC0DE

static inline int32 any_status(void)
{
    return lab_random(100, 1 << 30);
}

static inline process exit_after(int32 milliseconds, int32 code)
{
    sleepms(milliseconds);
    exitwith(code);
    lab_fail("exitwith returned. It must end the calling process.");
}

static inline process return_after(int32 milliseconds, int32 code)
{
    sleepms(milliseconds);
    return code;
}

static inline process stay(void)
{
    return suspend(getpid());
}

/* Returns the status, without judging it. */
static inline int32 collect(pid32 pid, const char *advice)
{
    int32 found = UNSET;
    status result = waitchild(pid, &found);

    CHECK(
        result == OK,
        "waitchild(%d, &code) returned %d, but should return OK: that is the caller's "
        "child, and its status has not been collected. %s",
        pid, result, advice);
    CHECK(
        isbadpid(pid),
        "waitchild(%d, &code) returned while that child was still alive. It must block "
        "until that very child has ended, whatever else happens meanwhile.",
        pid);
    return found;
}

static inline void expect_status(pid32 pid, int32 wanted, const char *advice)
{
    int32 found = collect(pid, advice);

    CHECK(found != UNSET, "waitchild returned OK, but stored nothing in *code.");
    CHECK(found == wanted, "waitchild gave the status %d, but should give %d. %s",
          found, wanted, advice);
}

/* Makes a suspended child that has the pid that is wanted. */
static inline pid32 reuse(pid32 pid, void *function, int32 first, int32 second)
{
    pid32 made;

    while ((made = create(function, STACK / 2, HIGH, "child", 2, first, second)) != pid)
        kill(made);
    return made;
}

static inline void expect_refusal(pid32 pid, const char *why)
{
    int32 found = UNSET;

    lab_step("calling waitchild(%d, &code), which should return SYSERR at once: %s",
             pid, why);
    CHECK(waitchild(pid, &found) == SYSERR,
          "waitchild(%d, &code) should return SYSERR: %s.", pid, why);
    CHECK(found == UNSET, "A waitchild that failed stored something in *code.");
}
