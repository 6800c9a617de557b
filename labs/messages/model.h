/* Steps that actors take with messages, and a model of what each step must do. */
#pragma once

#include <mail.h>

#include "labs/harness/actors.h"

#define NONE (-1)
#define LONG 1000000 /* a time limit that no test reaches */

enum {
    RECEIVE,
    RECVCLR,
    RECVTIME
};

static int32 cast;
static umsg32 last_message = 100; /* counts up, so that messages show their order */

static struct {
    umsg32 unread;   /* or 0 */
    bool8 receiving; /* blocked until a message comes */
    int32 receiver;  /* that it is waiting to send to, or NONE */
    umsg32 message;
    uint32 deadline; /* or 0 */
} model[ACTORS];

/* Keeps the processor, as far as priorities allow, for so many ticks. */
static inline void compute(int32 milliseconds)
{
    for (uint32 end = ticks_now() + milliseconds; ticks_now() < end;)
        cpu_wait_for_interrupt();
}

static inline void perform(int32 who, void *call, int32 first, int32 second,
                           int32 third)
{
    actor_cue(who, call, first, second, third);
    settle();
}

static inline void review(void)
{
    for (int32 who = 0; who < cast; who++) {
        CHECK_STEP(model[who].receiver == NONE || actor_is_busy(who),
                   "%c's sendwait returned %d, but it should still be waiting to send "
                   "%u: %c has not read %u yet.",
                   NAME(who), actors[who].result, model[who].message,
                   NAME(model[who].receiver), model[model[who].receiver].unread);
        CHECK_STEP(!model[who].receiving || actor_is_busy(who),
                   "%c received %d, but no message should be left for it. One that was "
                   "read, refused or withdrawn must not arrive.",
                   NAME(who), actors[who].result);
    }
}

static inline void enter(int32 who, int32 priority, bool8 same_pid)
{
    actor_start(who, priority, same_pid);
    memset(&model[who], 0, sizeof model[who]);
    model[who].receiver = NONE;
    settle();
}

/* Makes an actor for each priority up to a 0. */
static inline void begin(const int32 *priorities)
{
    for (; priorities[cast] != 0; cast++)
        enter(cast, priorities[cast], FALSE);
}

#define BEGIN(...) begin((const int32[]){__VA_ARGS__, 0})

static inline void end_wait(int32 who, int32 result, const char *why)
{
    model[who].receiver = NONE;
    model[who].deadline = 0;
    expect_result(who, result, why);
}

static inline void deliver(int32 to, umsg32 message)
{
    if (model[to].receiving)
        expect_result(to, message, "that message was sent while it waited for one");
    else
        model[to].unread = message;
    model[to].receiving = FALSE;
}

/* The unread message has been taken. The sender that has waited longest comes next. */
static inline void admit_next(int32 to)
{
    int32 next = NONE;

    for (int32 who = 0; who < cast; who++) {
        if (model[who].receiver == to &&
            (next == NONE || model[who].message < model[next].message))
            next = who;
    }
    model[to].unread = next == NONE ? 0 : model[next].message;
    if (next != NONE)
        end_wait(next, OK, "there is room now, and it is the sender that came first");
}

/* ---- The steps. ---- */

static inline int32 call_send(pid32 pid, umsg32 message)
{
    return send(pid, message);
}

static inline void sends(int32 who, int32 to)
{
    narrate("%c: send(%c, %u)", NAME(who), NAME(to), ++last_message);
    perform(who, call_send, actors[to].pid, last_message, 0);
    if (model[to].unread != 0) {
        expect_result(who, SYSERR, "a message is unread, and send never waits");
    } else {
        expect_result(who, OK, "no message should be unread");
        deliver(to, last_message);
    }
    review();
}

static inline void sends_waiting(int32 who, int32 to, int32 limit)
{
    char time[12] = "FOREVER";

    if (limit != FOREVER)
        snprintf(time, sizeof time, "%d", limit);
    narrate("%c: sendwait(%c, %u, %s)", NAME(who), NAME(to), ++last_message, time);

    uint32 began = ticks_now();

    perform(who, sendwait, actors[to].pid, last_message, limit);
    if (who == to) {
        expect_result(who, SYSERR, "a process cannot wait for itself");
    } else if (model[to].unread == 0) {
        expect_result(who, OK, "no message should be unread");
        deliver(to, last_message);
    } else if (limit == 0) {
        expect_result(who, TIMEOUT, "a message is unread, and it may not wait");
    } else {
        model[who].receiver = to;
        model[who].message = last_message;
        model[who].deadline = limit == FOREVER ? 0 : began + limit;
    }
    review();
}

static inline int32 call_receive(int32 how)
{
    return how == RECEIVE ? receive() : how == RECVCLR ? recvclr() : recvtime(LONG);
}

static inline void receives(int32 who, int32 how)
{
    static const char *const names[] = {"receive", "recvclr", "recvtime"};

    narrate("%c: %s", NAME(who), names[how]);
    perform(who, call_receive, how, 0, 0);
    if (model[who].unread != 0) {
        expect_result(who, model[who].unread,
                      "that is the oldest message that was not refused or withdrawn");
        admit_next(who);
    } else if (how == RECVCLR) {
        expect_result(who, OK, "no message should be left for it");
    } else {
        model[who].receiving = TRUE;
    }
    review();
}

/* Reads all that is there, and then sees that there is no more. */
static inline void reads_all(int32 who)
{
    while (model[who].unread != 0)
        receives(who, RECEIVE);
    receives(who, RECVCLR);
}

/* A new process takes the victim's part, and if `same_pid` its slot too. */
static inline void is_killed(int32 victim, bool8 same_pid)
{
    narrate("%c is killed", NAME(victim));
    kill(actors[victim].pid);
    settle();
    lab_check_kernel("kill");
    for (int32 who = 0; who < cast; who++) {
        if (model[who].receiver == victim)
            end_wait(who, SYSERR, "its receiver has ended");
    }
    narrate("A new %c starts%s", NAME(victim), same_pid ? ", with the same pid" : "");
    enter(victim, any_priority(), same_pid);
    review();
}

/* Sleeps past each deadline that is this close, so that no step can race with one. */
static inline void time_passes(uint32 horizon)
{
    for (int32 who = 0; who < cast; who++) {
        uint32 deadline = model[who].deadline;

        if (deadline == 0 || deadline > ticks_now() + horizon)
            continue;
        narrate("%c's time runs out", NAME(who));
        if (ticks_now() < deadline + 3)
            sleepms(deadline + 3 - ticks_now());
        settle();
        end_wait(who, TIMEOUT, "its time is up");
        who = -1; /* that has brought the others closer */
    }
    review();
}
