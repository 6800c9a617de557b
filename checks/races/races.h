/*
 * What `vexin race` adds to the sanitizers. commands/race.py knows each finding by its
 * first words. Interrupts must be disabled.
 */
#pragma once

#include "checks/sanitize/kernel.h"

#define TRACKS                                                                         \
    128 /* processes whose pids differ by this share one, which hides races */

/* For each process, the latest of its steps that is known to have come before. */
struct clock {
    uint32 steps[TRACKS];
    uint32 firm_steps[TRACKS]; /* the same, leaving out the luck of who got a mutex
                                  first */
    uint32 slept; /* the latest moment at which any of those woke from sleep */
};

struct clock *clock_of(pid32 pid);

/* A number that grows with every call. */
uint32 race_moment(void);

VEXIN_INLINE uint32 track_of(who32 who)
{
    return pid_of(who) % TRACKS;
}

/* Each gives the running process's past to something shared, or takes its past. */
void race_publish(uintptr address);
void race_observe(uintptr address);
void race_exclusive(void);
void race_atomic(uintptr address);
void race_observe_everyone(void);

void race_readied(pid32 pid);
void race_received(void);
void race_slept(void);
