/* The processes that the tests run, and what the observer records of each. */
#pragma once

#include <mlfq.h>

#include "labs/harness/lab.h"

/* The handout's numbers. */
#define BOTTOM          2
#define SLICE_AT(level) (4 << (level))
#define AGE_LIMIT       50

/* What is judged at every tick. */
enum {
    CPUTIME = 1,
    WAITTIME = 2,
    SINKING = 4, /* the level, until aging could first have mattered */
    LEVELS = 8,  /* the level, always */
    ORDER = 16,  /* by the levels that getlevel gives, right or wrong */
    STARVATION = 32,
    LINE = 64, /* only for processes that make no call but sleepms */
};

/* What the rules make of the ticks so far, whoever the scheduler chose to run. */
struct record {
    int32 ran, waited;
    int32 level, used, age;
    bool8 has_aged, aged_just_now;
    int32 unserved; /* ticks in a row that found it ready */
    int32 rivals;   /* the most other processes that could run during those */
    int32 line;    /* the level where the last tick found it ready or running, plus 1 */
    uint32 joined; /* the first tick that did */
    bool8 takes_whole_turns; /* set by a test: nothing gives a reason to end one */
};

extern struct record records[NPROC];
extern uint32 judged;

/* The processes that the next observe will resume. */
extern bool8 is_pending[NPROC];

/*
 * Resumes them all at once, and blocks the test forever. After so many ticks, the
 * observer calls `verdict`, if there is one, and ends the test. So a test can finish
 * under a scheduler that would never run it again.
 */
_Noreturn void observe(uint32 duration, void (*verdict)(void));

/* Keeps the processor until that many ticks have found the caller running. */
static inline void work(int32 ticks)
{
    volatile int32 *ran = &records[getpid()].ran;

    for (int32 end = *ran + ticks; *ran < end;)
        cpu_wait_for_interrupt(); /* to the scheduler, the same as computing */
}

/* Needs so many ticks, sleeps for so many, and does that forever. */
static inline void worker(int32 burst, int32 rest)
{
    for (;;) {
        work(burst);
        sleepms(rest);
    }
}

/* Sleeps for a while, and then never blocks again. */
static inline void hog(int32 delay)
{
    if (delay > 0)
        sleepms(delay);
    for (;;)
        work(1000);
}

/* A suspended process, with a clean record. */
static inline pid32 make(void *function, pri16 priority, int32 first, int32 second)
{
    intmask mask = disable();
    pid32 pid = create(function, STACK, priority, "worker", 2, first, second);

    CHECK(pid != SYSERR, "The test could not create a process.");
    records[pid] = (struct record){0};
    restore(mask);
    return pid;
}

/* The same, and observe will resume it. */
static inline pid32 add(void *function, pri16 priority, int32 first, int32 second)
{
    pid32 pid = make(function, priority, first, second);

    is_pending[pid] = TRUE;
    return pid;
}

static inline pri16 any_priority(void)
{
    return lab_random(0, 3) == 0 ? MAXPRIO : lab_random(1, 40);
}
