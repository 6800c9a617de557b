/*
 * Actors: processes that make one call at a time, as the test directs. The test gives
 * an actor a call, lets everybody run until they block, and then looks at the result.
 * They need the kernel's usual calls, and a scheduler that obeys priorities.
 */
#pragma once

#include "labs/harness/lab.h"

#define ACTORS 8

/* Their priorities lie below the test's, and above that of the process in settle. */
#define ACTOR_LOWEST  2
#define ACTOR_HIGHEST (INITPRIO - 1)

struct actor {
    pid32 pid;
    int32 (*call)(int32, int32, int32); /* NULL once it has returned */
    int32 arguments[3];
    int32 result;
};

/* Each file of tests has its own. */
static struct actor actors[ACTORS];
static void (*actor_has_a_turn)(int32 who); /* if set: before and after each call */
static char story[360];                     /* the latest steps */

enum {
    A,
    B,
    C,
    D,
    E,
    F,
    G,
    H
};

#define NAME(who) ('A' + (who))

/* Like CHECK, and the message ends with the steps that led there. */
#define CHECK_STEP(claim, format, ...)                                                 \
    CHECK(claim, format " The latest steps, oldest first:%s", ##__VA_ARGS__, story)

/* Adds a step to the story, which forgets its oldest ones. */
LAB_FORMAT static inline void narrate(const char *format, ...)
{
    char step[80];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(step, sizeof step, format, arguments);
    va_end(arguments);
    while (strlen(story) + strlen(step) + 2 >= sizeof story) {
        const char *rest = strchr(story, '.') + 1;

        memmove(story, rest, strlen(rest) + 1);
    }
    snprintf(story + strlen(story), sizeof story - strlen(story), " %s.", step);
    lab_step("at the step \"%s\"", step);
}

static inline uint32 ticks_now(void)
{
    intmask mask = disable();
    uint32 now = clktime * 1000 + count1000;

    restore(mask);
    return now;
}

static inline void answer_when_quiet(sid32 asked, sid32 quiet)
{
    for (;;) {
        wait(asked);
        signal(quiet);
    }
}

/* Returns when every actor is blocked, however long their calls take. */
static inline void settle(void)
{
    static sid32 asked, quiet;

    if (asked == quiet) {
        asked = semcreate(0);
        quiet = semcreate(0);
        lab_spawn(answer_when_quiet, ACTOR_LOWEST - 1, asked, quiet);
    }
    signal(asked);
    wait(quiet);
}

static inline void act(int32 who)
{
    for (struct actor *self = &actors[who];; self->call = NULL) {
        const int32 *given = self->arguments;
        intmask mask = disable();

        while (self->call == NULL) /* so a wrong wake-up costs nothing here */
            suspend(getpid());
        restore(mask);
        if (actor_has_a_turn != NULL)
            actor_has_a_turn(who);
        self->result = self->call(given[0], given[1], given[2]);
        if (actor_has_a_turn != NULL)
            actor_has_a_turn(who);
    }
}

/* Starts a process for an actor. If `same_pid`, it gets that of the actor's last. */
static inline void actor_start(int32 who, pri16 priority, bool8 same_pid)
{
    struct actor *actor = &actors[who];
    char name[] = {NAME(who), '\0'};
    pid32 pid;

    for (int32 tries = 0;; tries++) {
        pid = create(act, STACK, priority, name, 1, who);
        CHECK(pid != SYSERR && tries <= NPROC,
              "The test could not create the process that it needs. Does kill still "
              "free the slot and the stack?");
        if (!same_pid || pid == actor->pid)
            break;
        kill(pid);
    }
    *actor = (struct actor){pid};
    resume(pid);
}

/* Readies an actor that is not busy, to make a call once the test blocks. */
static inline void actor_cue(int32 who, void *call, int32 first, int32 second,
                             int32 third)
{
    struct actor *actor = &actors[who];

    actor->arguments[0] = first;
    actor->arguments[1] = second;
    actor->arguments[2] = third;
    actor->call = call;
    resume(actor->pid);
}

static inline bool8 actor_is_busy(int32 who)
{
    return actors[who].call != NULL;
}

static inline void expect_result(int32 who, int32 wanted, const char *why)
{
    const char *name = wanted == OK        ? " (OK)"
                       : wanted == SYSERR  ? " (SYSERR)"
                       : wanted == TIMEOUT ? " (TIMEOUT)"
                                           : "";

    CHECK_STEP(!actor_is_busy(who),
               "%c is blocked, but its call should return %d%s: %s.", NAME(who), wanted,
               name, why);
    CHECK_STEP(actors[who].result == wanted,
               "%c's call returned %d, but should return %d%s: %s.", NAME(who),
               actors[who].result, wanted, name, why);
}

static inline int32 any_priority(void)
{
    return lab_random(ACTOR_LOWEST, ACTOR_HIGHEST);
}

/* Sleeps, and returns how many ticks that took. */
static inline int32 nap(int32 milliseconds)
{
    uint32 began = ticks_now();

    sleepms(milliseconds);
    return ticks_now() - began;
}
