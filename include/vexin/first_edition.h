/*
 * ready(pid, RESCHED_YES) and ready(pid, RESCHED_NO), as in the book's first edition.
 * The build adds this header to a file that calls ready with two arguments.
 */
#pragma once

#include <xinu.h>

VEXIN_INLINE __attribute__((artificial)) status ready_and_choose(pid32 pid, bool8 now)
{
    intmask mask = disable();
    bool8 attempt = Defer.attempt;

    resched_cntl(DEFER_START);
    status result = ready(pid);

    Defer.attempt = now ? Defer.attempt : attempt;
    resched_cntl(DEFER_STOP);
    restore(mask);
    return result;
}

#define READY_WITH(pid, now, ...) ready_and_choose(pid, now)
#define ready(...)                READY_WITH(__VA_ARGS__, RESCHED_YES, 0)
