/* The parts of a sweep in which the receiver preempts sendwait. */
#pragma once

#include "model.h"

static inline int32 receive_twice(void)
{
    receive();
    return receive();
}

static inline void fill_the_slot(void)
{
    settle();
    CHECK(!actor_is_busy(A), "sendwait returned OK, but its message did not arrive.");
    chprio(actors[A].pid, LOW);
    send(actors[A].pid, 1);
    actor_cue(A, receive_twice, 0, 0, 0);
}

static inline void send_the_second(void)
{
    CHECK(sendwait(actors[A].pid, 2, FOREVER) == OK, "sendwait should return OK.");
}

static inline void hurry_the_receiver(void)
{
    chprio(actors[A].pid, HIGH);
}
