/* Processes in each state, and what must be true once one of them is killed. */
#pragma once

#include "labs/harness/lab.h"

#define FOR_EVER 1000000 /* milliseconds */

static inline uint32 now(void)
{
    return clktime * 1000 + count1000;
}

/* When each process of the kinds below went on. 0 if it has not. */
static uint32 went_on[NPROC];

static inline process stay(void)
{
    went_on[getpid()] = now() + 1;
    return suspend(getpid());
}

static inline process waiter(sid32 sem)
{
    wait(sem);
    return stay();
}

static inline process sleeper(int32 milliseconds)
{
    sleepms(milliseconds);
    return stay();
}

static inline process timed_receiver(int32 milliseconds)
{
    recvtime(milliseconds);
    return stay();
}

static inline process receiver(void)
{
    receive();
    return stay();
}

static inline pid32 suspended(void)
{
    return create(stay, lab_random(4000, 9000), LOW, "victim", 0);
}

/*
 * Each test marks one thing. These put right what other tests mark, so that a slip
 * there costs this one nothing.
 */
static inline void repair(pid32 pid, int32 deferrals)
{
    intmask mask = disable();

    proctab[pid].prstate = PR_FREE;
    lab_repair_prcount();
    Defer.ndefers = deferrals + 1;
    resched_cntl(DEFER_STOP);
    restore(mask);
}

static inline void check_tables(const char *after)
{
    pid32 parents[NPROC];
    intmask mask = disable();

    for (pid32 pid = 0; pid < NPROC; pid++) { /* `orphans` marks these */
        parents[pid] = proctab[pid].prparent;
        proctab[pid].prparent = NULLPROC;
    }
    lab_repair_prcount();
    lab_check_kernel(after);
    for (pid32 pid = 0; pid < NPROC; pid++)
        proctab[pid].prparent = parents[pid];
    restore(mask);
}

static inline void expect_slot_free(pid32 pid)
{
    CHECK(proctab[pid].prstate == PR_FREE,
          "After kill(%d) its prstate is %d, but should be PR_FREE, so that create can "
          "use the slot again.",
          pid, proctab[pid].prstate);
}

static inline void must_kill(pid32 pid)
{
    int32 count = prcount, deferrals = Defer.ndefers;

    unwrapped_kill(pid);
    if (prcount == count)
        expect_slot_free(pid);
    repair(pid, deferrals);
}

/* What kill gets right in the simplest case. Other tests hold it only to that much. */
static bool8 frees_stacks, frees_slots, counts_down;

static inline void calibrate(void)
{
    uint32 free_before = memlist.mlength;
    int32 count = prcount;
    pid32 pid = suspended();

    unwrapped_kill(pid);
    frees_stacks = memlist.mlength == free_before;
    frees_slots = proctab[pid].prstate == PR_FREE;
    counts_down = prcount == count;
    repair(pid, 0);
    recvclr();
}

static inline void expect_off(pid32 pid, qid16 q, const char *queue, const char *advice)
{
    pid32 at = firstid(q);

    for (int32 step = 0; step < NPROC && (uint32)at < NPROC; step++) {
        CHECK(at != pid, "Process %d is dead, but is still on %s. %s", pid, queue,
              advice);
        at = queuetab[at].qnext;
    }
}
