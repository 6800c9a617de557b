/* What actors do in the tests of setalarm. */
#pragma once

#include "callbacks.h"

/* Just after a tick, so that the times are exact. Returns the tick. */
static inline uint32 set(int32 milliseconds, void (*callback)(void))
{
    sleepms(1);
    narrate("%s: setalarm(%d)", proctab[getpid()].prname, milliseconds);

    uint32 now = ticks_now();

    CHECK_STEP(setalarm(milliseconds, callback) == OK, "setalarm should return OK.");
    return now;
}

static inline int32 set_and_compute(int32 milliseconds)
{
    heard[A].alarms = 0;

    uint32 began = set(milliseconds, alarm_for_a);

    compute(milliseconds + LATENESS + 6);
    expect_alarms(A, 1, "its time came while the process was computing");

    int32 took = heard[A].alarm_time - began;

    CHECK_STEP(took >= milliseconds && took <= milliseconds + LATENESS,
               "An alarm of %d ms rang after %d.", milliseconds, took);
    return OK;
}

static inline int32 set_and_sleep(int32 milliseconds)
{
    heard[A].alarms = 0;
    set(milliseconds, alarm_for_a);
    sleepms(milliseconds - 1);
    expect_alarms(A, 0, "there is 1 ms to go");
    sleepms(1);
    expect_alarms(A, 1, "it came due at the very tick that woke A");
    set(3, alarm_for_a);
    CHECK_STEP(nap(15) >= 15, "The alarm cut a sleep short.");
    expect_alarms(A, 2, "it came due during a sleep, which has now ended");
    return OK;
}

/* For calls that sleep. */
static inline void perform_fully(int32 who, void *call, int32 argument)
{
    for (actor_cue(who, call, argument, 0, 0); actor_is_busy(who); settle())
        sleepms(2);
}

static inline void ring_thrice(void)
{
    alarm_for_a();
    if (heard[A].alarms < 3)
        setalarm(4, ring_thrice);
}

static int32 new_time;

/* A callback. The alarm that it sets becomes due, but must wait for it to return. */
static inline void change_a_due_alarm(void)
{
    set(2, alarm_for_a);
    narrate("That alarm becomes due while A is still in a callback");
    sleepms(4);
    set(new_time, alarm_for_a);
}

static inline int32 change_alarms(void)
{
    set(5, alarm_for_a);
    set(0, alarm_for_a);
    sleepms(10);
    expect_alarms(A, 0, "it was cancelled");
    set(0, NULL);
    set(5, alarm_for_a);
    set(0x10002, alarm_for_a);
    sleepms(10);
    expect_alarms(A, 0, "it was replaced by one that is over a minute away");
    set(0x7FFFFFFF, alarm_for_a);
    sleepms(10);
    expect_alarms(A, 0, "it was replaced by one that is 24 days away");
    for (new_time = 0; new_time <= LONG; new_time += LONG) {
        set(1, change_a_due_alarm);
        sleepms(2);
        expect_alarms(A, 0,
                      "it was due, but was cancelled or replaced before its callback "
                      "could begin");
    }
    set(4, ring_thrice);
    CHECK(setalarm(-1, alarm_for_a) == SYSERR && setalarm(1, NULL) == SYSERR,
          "setalarm should refuse a negative time, and a time with no callback.");
    compute(30);
    expect_alarms(A, 3,
                  "a refusal changes nothing, and its callback set it twice more");
    return OK;
}

static inline int32 set_for_b(int32 milliseconds)
{
    set(milliseconds, alarm_for_b);
    sleepms(milliseconds);
    expect_alarms(B, 1, "each process has an alarm of its own");
    return OK;
}

static inline int32 set_both(void)
{
    onmessage(message_for_a);
    return setalarm(8, alarm_for_a);
}

/* A is killed inside a message's callback, with an alarm set. A new A has its pid. */
static inline void inherits_nothing(bool8 alarm_is_due)
{
    narrate("A: onmessage and setalarm(8)");
    perform(A, set_both, 0, 0, 0);
    expect_result(A, OK, "that alarm is valid");
    callback_sleeps = 1000;
    sends(B, A);
    narrate("A runs, and its callback sleeps");
    perform(A, call_compute, 0, 0, 0);
    if (alarm_is_due) {
        narrate("A's alarm becomes due");
        sleepms(10);
    }
    heard[A] = (struct heard){0};
    callback_sleeps = 0;
    is_killed(A, TRUE);
    sends(B, A);
    computes(A, 12);
    expect_heard(A, 0, 0, "the new A has set none");
    expect_alarms(A, 0, "the new A has set none");
    listens(A);
    computes(A, LATENESS);
    expect_heard(A, last_message, 1,
                 "the old A died inside a callback, but this is new");
    model[A].unread = 0;
}
