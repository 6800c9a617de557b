/*
 * `vexin run --seed N`: time slices that end early, at moments drawn from the seed.
 *
 * An alarm does just what the clock does at the end of a slice: it asks resched to let
 * an equal have a turn. So priorities, deferral and disabled interrupts all hold, and
 * the clock is left alone. With no seed the alarm is never set, and nothing here runs.
 *
 * A preemption costs hundreds of instructions, so close ones come in bursts, and the
 * rest after each keeps a program near its usual speed. A burst either shuffles, giving
 * everyone short turns, or stalls one process at one instruction while the others run.
 */
#include "checks/seed.h"

#include <arch/board.h>
#include <xinu.h>

#include "kernel/boot_options.h"
#include "kernel/facts.h"
#include "kernel/interrupt.h"

/* All in instructions. A turn counts the 20 to 40 that lead back into the process. */
#define SHORTEST_REACH 48
#define STALL_REACH    96
#define LONG_TURN      4096 /* at most; also between alarms while there is no rival */
#define REST           2048 /* for each preemption in a burst */
#define FAST_SWITCH    64

/* In preemptions. */
#define LONGEST_SHUFFLE 256
#define LONGEST_STALL   32

#define GOLDEN 0x9E3779B9 /* its multiples spread evenly over the 32-bit numbers */

static bool8 seeded;
static uint32 state;
static uint32 turn; /* of the running process, if turn_is_new */
static bool8 turn_is_new;

static struct burst {
    uint32 left;  /* preemptions */
    uint32 rest;  /* to follow the last */
    uint32 reach; /* of a shuffle: every turn is shorter than this */
    bool8 stalls;
    uint32 lead;  /* of a stall: how far the victim runs first */
    pid32 victim; /* NULLPROC until it has been chosen */
} burst;

static uint32 scaled(uint32 fraction, uint32 limit)
{
    return (uint64)fraction * limit >> 32;
}

/* A counter, well stirred. */
static uint32 random_below(uint32 limit)
{
    uint32 bits = state += GOLDEN;

    bits = (bits ^ bits >> 16) * 0x85EBCA6B;
    bits = (bits ^ bits >> 13) * 0xC2B2AE35;
    return scaled(bits ^ bits >> 16, limit);
}

static void plan_burst(bool8 stalls)
{
    uint32 length = 1 + random_below(stalls ? LONGEST_STALL : LONGEST_SHUFFLE);
    uint32 doublings = random_below(2) ? 0 : random_below(8);

    burst = (struct burst){.left = length,
                           .rest = length * REST,
                           .reach = SHORTEST_REACH << doublings,
                           .stalls = stalls,
                           .lead = random_below(STALL_REACH << doublings)};
}

/* How long a process that is about to run may do so. */
static uint32 turn_of(pid32 pid)
{
    if (!burst.stalls)
        return random_below(burst.reach);
    if (burst.victim == NULLPROC) {
        burst.victim = pid;
        return burst.lead;
    }
    return pid == burst.victim ? 0 : random_below(LONG_TURN);
}

/* A process that resched might run now, or NULLPROC. Only resched itself decides. */
static pid32 find_rival(void)
{
    static pid32 rival; /* the last one found is the likeliest */

    if (scheduler_is_stock)
        return firstkey(readylist) >= proctab[currpid].prprio ? firstid(readylist)
                                                              : NULLPROC;
    for (int32 tries = prcount > 2 ? NPROC : 0; tries > 0; tries--) {
        if (rival != NULLPROC && proctab[rival].prstate == PR_READY)
            return rival;
        rival = rival + 1 < NPROC ? rival + 1 : 0;
    }
    return NULLPROC;
}

static interrupt seed_alarm(void)
{
    uint32 next = LONG_TURN / 2 + random_below(LONG_TURN / 2);
    pid32 rival = find_rival();

    if (rival != NULLPROC) {
        resched(); /* once the handler is done */
        if (burst.left == 0)
            plan_burst(random_below(2));
        if (--burst.left == 0)
            next = burst.rest;
        else if (!VEXIN_CHECKED) /* which never calls seed_at_switch */
            next = FAST_SWITCH + turn_of(rival);
    }
    alarm_set(next);
}

/* Measuring from the switch reaches even the first instructions of a new process. */
void seed_at_switch(void)
{
    turn_is_new = seeded && burst.left > 0 && find_rival() != NULLPROC;
    if (turn_is_new)
        alarm_set(turn = turn_of(currpid));
}

void seed_at_interrupt(void)
{
    turn_is_new = FALSE;
}

/* The way back out of an interrupt is long, and must not use up a short turn. */
void seed_at_return(void)
{
    if (turn_is_new)
        alarm_set(turn);
}

void seed_start(void)
{
    uint32 seed = boot_option("seed");

    seeded = boot_option("seeded");
    if (!seeded)
        return;
    state = seed;
    state = random_below(~0U); /* or neighbouring seeds would share their numbers */

    /* Even seeds open with a stall, and a few dozen of them try every early place. */
    plan_burst(seed % 2 == 0);
    burst.lead = scaled(seed / 2 * GOLDEN, STALL_REACH);
    interrupt_install(IRQ_ALARM, seed_alarm);
    alarm_set(random_below(LONG_TURN));
}
