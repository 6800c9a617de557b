/*
 * Steps that actors take with locks, and a model of what each step must do. Results and
 * blocking are always judged. A test says in `judged` what else is.
 */
#pragma once

#include <lock.h>

#include "labs/harness/actors.h"

#define LOCKS 6
#define NONE  (-1)

enum {
    PRIORITIES = 1, /* getprio, after each step */
    TURNS = 2,      /* who runs, by the priorities that getprio gives, right or wrong */
};

static uint32 judged;
static int32 cast;
static lid32 ids[LOCKS];
static int32 holder[LOCKS]; /* an actor, or NONE */

static struct {
    int32 own;
    int32 awaited;  /* a lock, or NONE */
    uint32 arrival; /* when it began to wait */
    int32 came_as;  /* its effective priority then, or NONE if that has changed since */
} model[ACTORS];

static inline int32 blocker(int32 who)
{
    return model[who].awaited == NONE ? NONE : holder[model[who].awaited];
}

static inline bool8 chain_reaches(int32 from, int32 to)
{
    while (from != NONE && from != to)
        from = blocker(from);
    return from == to;
}

/* The actor whose own priority is the effective priority of `who`. */
static inline int32 donor(int32 who)
{
    int32 best = who;

    for (int32 other = 0; other < cast; other++) {
        if (model[other].own > model[best].own && chain_reaches(other, who))
            best = other;
    }
    return best;
}

static inline int32 effective(int32 who)
{
    return model[donor(who)].own;
}

static inline void judge_turn(int32 who)
{
    intmask mask = disable();

    for (int32 other = 0; other < cast && judged & TURNS; other++) {
        pid32 pid = actors[other].pid;

        CHECK_STEP(proctab[pid].prstate != PR_READY || getprio(pid) <= getprio(currpid),
                   "%c is running with priority %d, while %c is ready with %d. When a "
                   "priority changes, a ready process needs a new place on the ready "
                   "list, and the running one may have to be preempted at once.",
                   NAME(who), getprio(currpid), NAME(other), getprio(pid));
    }
    restore(mask);
}

static inline void judge_priority(int32 who)
{
    int32 found = getprio(actors[who].pid), from = donor(who);

    CHECK_STEP(found == effective(who) || from != who,
               "getprio gives %d for %c, but should give its own priority, %d: nobody "
               "of a higher one is waiting for it now.",
               found, NAME(who), effective(who));
    CHECK_STEP(found == effective(who),
               "getprio gives %d for %c, but should give %d. Its own priority is %d, "
               "and %c has %d and waits for it%s.",
               found, NAME(who), effective(who), model[who].own, NAME(from),
               effective(who),
               blocker(from) == who ? " directly" : " through a chain of locks");
}

/* Compares every actor with the model. */
static inline void review(void)
{
    for (int32 who = 0; who < cast; who++) {
        CHECK_STEP(model[who].awaited == NONE || actor_is_busy(who),
                   "%c returned %d from lock_acquire, but should still be waiting: %c "
                   "holds lock %d.",
                   NAME(who), actors[who].result, NAME(blocker(who)),
                   model[who].awaited);
        if (judged & PRIORITIES)
            judge_priority(who);
        if (model[who].came_as != effective(who))
            model[who].came_as = NONE;
    }
}

static inline int32 do_nothing(void)
{
    return OK;
}

/*
 * If a new lock seems to be held by pid 0, the null process inherits a priority. Then
 * settle would never return, so the first step looks for that after a sleep.
 */
static inline void judge_the_null_process(void)
{
    static bool8 done;

    if (done)
        return;
    done = TRUE;
    sleepms(2);
    CHECK_STEP(getprio(NULLPROC) <= 0,
               "The null process now has priority %d, but it holds no lock. Its pid is "
               "0: check that a new lock counts as free, and not as held by pid 0.",
               getprio(NULLPROC));
}

/* To judge turns, the idle actors are made ready too, so that there is a choice. */
static inline void perform(int32 who, void *call, int32 first, int32 second)
{
    actor_cue(who, call, first, second, 0);
    for (int32 other = 0; other < cast && judged & TURNS; other++) {
        if (!actor_is_busy(other) && !isbadpid(actors[other].pid))
            actor_cue(other, do_nothing, 0, 0, 0);
    }
    judge_the_null_process();
    settle();
}

/* Whether the rules put one waiter ahead of another. */
static inline bool8 goes_before(int32 one, int32 other)
{
    if (effective(one) != effective(other))
        return effective(one) > effective(other);
    return model[one].came_as != NONE && model[other].came_as != NONE &&
           model[one].arrival < model[other].arrival;
}

/* A lock has been given up. Sees who got it, and whether the rules allow that. */
static inline void pass_on(int32 lock)
{
    int32 heir = NONE, waiter = NONE;

    for (int32 who = 0; who < cast; who++) {
        if (model[who].awaited == lock)
            *(actor_is_busy(who) ? &waiter : &heir) = who;
    }
    CHECK_STEP(heir != NONE || waiter == NONE,
               "%c no longer holds lock %d, but nobody got it. %c is still waiting.",
               NAME(holder[lock]), lock, NAME(waiter));
    for (int32 who = 0; who < cast && heir != NONE; who++) {
        CHECK_STEP(model[who].awaited != lock || !actor_is_busy(who) ||
                       !goes_before(who, heir),
                   "Lock %d went to %c, but %c comes first: their effective priorities "
                   "are now %d and %d%s.",
                   lock, NAME(heir), NAME(who), effective(heir), effective(who),
                   effective(heir) == effective(who) ? ", and it has waited longer"
                                                     : "");
    }
    holder[lock] = heir;
    if (heir != NONE) {
        model[heir].awaited = NONE;
        expect_result(heir, OK, "it has been given the lock");
    }
}

/* ---- The steps. ---- */

static inline void enter(int32 who, int32 priority, bool8 same_pid)
{
    actor_start(who, priority, same_pid);
    model[who].own = priority;
    model[who].awaited = NONE;
}

/* Makes the locks, and an actor for each priority up to a 0. */
static inline void begin(uint32 what, const int32 *priorities)
{
    for (int32 lock = 0; lock < LOCKS; lock++) {
        ids[lock] = lock_create();
        holder[lock] = NONE;
        CHECK((uint32)ids[lock] < NLOCKS,
              "lock_create returned %d, but should return an ID from 0 to NLOCKS - 1. "
              "%d locks exist.",
              ids[lock], lock);
    }
    for (; priorities[cast] != 0; cast++) {
        narrate("%c has priority %d", NAME(cast), priorities[cast]);
        enter(cast, priorities[cast], FALSE);
    }
    judged = what;
    actor_has_a_turn = judge_turn;
    settle();
}

#define BEGIN(what, ...) begin(what, (const int32[]){__VA_ARGS__, 0})

static inline void acquires(int32 who, int32 lock)
{
    static uint32 arrivals;

    narrate("%c asks for lock %d%s", NAME(who), lock,
            chain_reaches(holder[lock], who) ? ", which would close a cycle" : "");
    perform(who, lock_acquire, ids[lock], 0);
    if (holder[lock] == NONE) {
        expect_result(who, OK, "nobody holds that lock");
        holder[lock] = who;
    } else if (chain_reaches(holder[lock], who)) {
        expect_result(who, DEADLOCK,
                      holder[lock] == who
                          ? "that is DEADLOCK, because it holds the lock already"
                          : "that is DEADLOCK, because the holder is waiting for it, "
                            "directly or through a chain of locks");
    } else {
        model[who].awaited = lock;
        model[who].arrival = arrivals++;
        model[who].came_as = effective(who);
    }
    review();
}

static inline void releases(int32 who, int32 lock)
{
    narrate("%c releases lock %d", NAME(who), lock);
    perform(who, lock_release, ids[lock], 0);
    if (holder[lock] == who) {
        expect_result(who, OK, "it holds that lock");
        pass_on(lock);
    } else {
        expect_result(who, SYSERR, "it does not hold that lock");
    }
    review();
}

static inline int32 call_chprio(pid32 pid, int32 priority)
{
    return chprio(pid, priority);
}

static inline void changes(int32 who, int32 whom, int32 priority)
{
    narrate("%c calls chprio(%c, %d)", NAME(who), NAME(whom), priority);
    perform(who, call_chprio, actors[whom].pid, priority);
    if (judged & PRIORITIES)
        expect_result(who, model[whom].own, "chprio returns the old own priority");
    model[whom].own = priority;
    review();
}

/* A new process takes the victim's part, and if `same_pid` its slot too. */
static inline void kills(int32 who, int32 victim, bool8 same_pid)
{
    int32 priority = lab_random(ACTOR_LOWEST, ACTOR_HIGHEST);

    narrate("%c kills %c", NAME(who), NAME(victim));
    perform(who, kill, actors[victim].pid, 0);
    CHECK_STEP(isbadpid(actors[victim].pid), "%c is still alive.", NAME(victim));
    lab_check_kernel("kill");
    model[victim].awaited = NONE;
    for (int32 lock = 0; lock < LOCKS; lock++) {
        if (holder[lock] == victim)
            pass_on(lock);
    }
    for (int32 other = 0; other < cast && judged & PRIORITIES; other++) {
        if (other != victim)
            judge_priority(other);
    }
    narrate("A new %c has priority %d%s", NAME(victim), priority,
            same_pid ? " and the same pid" : "");
    enter(victim, priority, same_pid);
    settle();
    review();
}

/* ---- Random sequences. ---- */

/* There always is one, since no cycle can form. */
static inline int32 any_idle_actor(void)
{
    int32 who = lab_random(0, cast - 1);

    while (model[who].awaited != NONE)
        who = blocker(who);
    return who;
}

/* Mostly one that it holds, if it has any. */
static inline int32 lock_to_release(int32 who)
{
    int32 lock = lab_random(0, LOCKS - 1);

    for (int32 i = 1; i < LOCKS && holder[lock] != who; i++)
        lock = (lock + 1) % LOCKS;
    return lock;
}

static inline void acquire_or_release(void)
{
    int32 who = any_idle_actor();

    if (lab_random(0, 2) > 0)
        acquires(who, lab_random(0, LOCKS - 1));
    else
        releases(who, lock_to_release(who));
}
