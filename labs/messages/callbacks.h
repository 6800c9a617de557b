/* Callbacks that note when they ran, and check where. */
#pragma once

#include "model.h"

#define LATENESS 3 /* ticks that a running process may take to notice one */
#define KEPT     8

static struct heard {
    int32 messages, alarms;
    umsg32 message[KEPT];
    uint32 alarm_time;
    int32 progress; /* that of the process's own code, at the latest callback */
    bool8 is_inside;
} heard[ACTORS];

static volatile int32 progress;
static int32 callback_sleeps; /* for so many ticks, in each callback */
static bool8 context_is_judged;

/* The caller, who must be the actor that has set the callback. */
static inline struct heard *callback_begins(int32 owner)
{
    const struct procent *entry = &proctab[actors[owner].pid];
    char here;

    CHECK_STEP(getpid() == actors[owner].pid &&
                   (uintptr)entry->prstkbase - (uintptr)&here < entry->prstklen,
               "%c's callback was run by process %d, or on another's stack. It must "
               "run in %c itself, process %d, when that next has the processor.",
               NAME(owner), getpid(), NAME(owner), actors[owner].pid);
    CHECK_STEP(Defer.ndefers == 0,
               "%c's callback was run while rescheduling was deferred, as it is inside "
               "clkhandler. A callback may block, so it must run after that.",
               NAME(owner));
    CHECK_STEP(!context_is_judged || lab_interrupts_enabled(),
               "%c's callback was run with interrupts disabled.", NAME(owner));
    CHECK_STEP(!heard[owner].is_inside,
               "A callback of %c began while another had not yet returned.",
               NAME(owner));
    heard[owner].progress = progress;
    heard[owner].is_inside = TRUE;
    return &heard[owner];
}

static inline void callback_ends(struct heard *its)
{
    if (callback_sleeps > 0)
        sleepms(callback_sleeps);
    its->is_inside = FALSE;
}

static inline void note_message(int32 owner, umsg32 message)
{
    struct heard *its = callback_begins(owner);

    CHECK_STEP(its->messages == 0 ||
                   its->message[(its->messages - 1) % KEPT] != message,
               "%c's callback was given %u twice. The message must leave the slot.",
               NAME(owner), message);
    its->message[its->messages++ % KEPT] = message;
    callback_ends(its);
}

static inline void note_alarm(int32 owner)
{
    struct heard *its = callback_begins(owner);

    CHECK_STEP(its->alarms++ < 20, "%c's alarm rings again and again. It rings once.",
               NAME(owner));
    its->alarm_time = ticks_now();
    callback_ends(its);
}

static inline void message_for_a(umsg32 message)
{
    note_message(A, message);
}

static inline void message_for_b(umsg32 message)
{
    note_message(B, message);
}

static inline void alarm_for_a(void)
{
    note_alarm(A);
}

static inline void alarm_for_b(void)
{
    note_alarm(B);
}

/* The callback has had exactly these messages: so many, counting up from the first. */
static inline void expect_heard(int32 who, umsg32 first, int32 count, const char *why)
{
    CHECK_STEP(
        heard[who].messages == count,
        "The number of messages given to %c's callback is %d, but should be %d: %s.",
        NAME(who), heard[who].messages, count, why);
    for (int32 i = 0; i < count; i++) {
        CHECK_STEP(heard[who].message[i] == first + i,
                   "%c's callback was given %u, where %u was next. Senders are served "
                   "in order, and no second callback may begin when taking a message "
                   "readies a sender.",
                   NAME(who), heard[who].message[i], first + i);
    }
}

static inline void expect_alarms(int32 who, int32 count, const char *why)
{
    CHECK_STEP(
        heard[who].alarms == count,
        "The number of times that %c's alarm has rung is %d, but should be %d: %s.",
        NAME(who), heard[who].alarms, count, why);
}

static inline void listens(int32 who)
{
    narrate("%c: onmessage", NAME(who));
    perform(who, onmessage, (int32)(who == A ? message_for_a : message_for_b), 0, 0);
    expect_result(who, OK, "onmessage always does");
}

static inline int32 call_compute(int32 milliseconds)
{
    compute(milliseconds);
    return OK;
}

/* Lets an actor compute, and waits until it has finished. */
static inline void computes(int32 who, int32 milliseconds)
{
    narrate("%c computes for %d ms", NAME(who), milliseconds);
    perform(who, call_compute, milliseconds, 0, 0);
    for (int32 i = 0; i < 100 && actor_is_busy(who); i++) { /* a callback may sleep */
        sleepms(1);
        settle();
    }
}

static inline int32 make_progress(int32 milliseconds)
{
    for (uint32 end = ticks_now() + milliseconds; ticks_now() < end; progress++)
        cpu_wait_for_interrupt();
    return OK;
}

static inline int32 nap_then_count(int32 milliseconds)
{
    int32 slept = nap(milliseconds);

    return slept < milliseconds ? SYSERR : heard[A].messages + heard[A].alarms;
}

static inline int32 listen_and_compute(umsg32 to_self)
{
    onmessage(message_for_a);
    compute(LATENESS);
    expect_heard(A, to_self - 1, 1, "one was unread when A called onmessage, 3 ms ago");
    send(getpid(), to_self);
    compute(LATENESS);
    expect_heard(A, to_self - 1, 2, "A sent one to itself 3 ms ago");
    return onmessage(NULL);
}
