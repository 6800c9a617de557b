/* The parts of a sweep in which a rival preempts a process that uses a lock. */
#pragma once

#include "model.h"

static bool8 is_armed, rival_is_inside;

static inline int32 intrude(lid32 id)
{
    lock_acquire(id);
    rival_is_inside = TRUE;
    settle();
    rival_is_inside = FALSE;
    return lock_release(id);
}

static inline void await_the_rival(void)
{
    for (int32 i = 0; i < 20 && actor_is_busy(A); i++)
        sleepms(1);
    CHECK(!actor_is_busy(A),
          "A process preempted another in the middle of a call, asked for the same "
          "lock, and never got it. Each call must be one critical section.");
    is_armed = TRUE;
}

static inline void use_the_lock(void)
{
    lock_acquire(ids[0]);
    CHECK(!rival_is_inside,
          "A process preempted another in the middle of lock_acquire, and then both "
          "held the lock. The test and the taking must be one critical section.");
    lock_release(ids[0]);
}

static inline void let_the_rival_in(void)
{
    if (is_armed) {
        is_armed = FALSE;
        actor_cue(A, intrude, ids[0], 0, 0);
    }
}
