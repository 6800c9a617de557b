/* Processes that block and then note a letter, and the time. */
#pragma once

#include "tests/cases.h"

static inline process sleeper(int32 milliseconds, int letter)
{
    sleepms(milliseconds);
    return note(letter);
}

static inline process waiter(sid32 sem, int letter)
{
    wait(sem);
    return note(letter);
}

static inline uint32 now(void)
{
    return clktime * 1000 + count1000;
}
