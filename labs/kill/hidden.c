/* The kill lab's hidden test. */
#include "victims.h"

#define AT_ONCE 12

/* What a kill must leave as it is, or change in just one way. */
struct model {
    int32 wakes[NPROC]; /* in how many ticks, or -1 */
    byte states[NPROC];
    int32 counts[NSEM];
};

static void observe(struct model *model)
{
    int32 ticks = 0, steps = 0;

    for (pid32 pid = 0; pid < NPROC; pid++) {
        model->wakes[pid] = -1;
        model->states[pid] = proctab[pid].prstate;
    }
    for (pid32 at = firstid(sleepq); (uint32)at < NPROC && steps++ < NPROC;
         at = queuetab[at].qnext)
        model->wakes[at] = ticks += queuetab[at].qkey;
    for (sid32 sem = 0; sem < NSEM; sem++)
        model->counts[sem] = semtab[sem].scount;
}

static const char *state_name(byte state)
{
    static const char *const names[] = {"PR_FREE",  "PR_CURR", "PR_READY", "PR_RECV",
                                        "PR_SLEEP", "PR_SUSP", "PR_WAIT",  "PR_RECTIM"};

    return state <= PR_RECTIM ? names[state] : "an unknown state";
}

/* The victim is the caller's child, and interrupts are disabled. */
static void kill_and_compare(pid32 victim)
{
    static struct model wanted, found;
    byte state = proctab[victim].prstate;

    observe(&wanted);
    if (state == PR_WAIT)
        wanted.counts[proctab[victim].prsem]++;
    wanted.wakes[victim] = -1;
    wanted.states[victim] = PR_FREE;
    must_kill(victim);
    observe(&found);
    for (pid32 pid = 0; pid < NPROC; pid++) {
        CHECK(found.states[pid] == wanted.states[pid],
              "After a process in %s was killed, process %d is in %s, but should be in "
              "%s.",
              state_name(state), pid, state_name(found.states[pid]),
              state_name(wanted.states[pid]));
        CHECK((found.wakes[pid] < 0) == (wanted.wakes[pid] < 0),
              "After a process in %s was killed, %s is %s on the sleep queue.",
              state_name(state), pid == victim ? "it" : "another process",
              wanted.wakes[pid] < 0 ? "still" : "no longer");
        CHECK(found.wakes[pid] == wanted.wakes[pid],
              "After a process in %s was killed, process %d will wake in %d ms, but "
              "should wake in %d.",
              state_name(state), pid, found.wakes[pid], wanted.wakes[pid]);
    }
    for (sid32 sem = 0; sem < NSEM; sem++)
        CHECK(found.counts[sem] == wanted.counts[sem],
              "After a process in %s was killed, semaphore %d has the count %d, "
              "but should have %d.",
              state_name(state), sem, found.counts[sem], wanted.counts[sem]);
}

static process killer(pid32 victim)
{
    intmask mask = disable();

    if (victim != NULLPROC && !isbadpid(victim) && victim != getpid())
        must_kill(victim);
    restore(mask);
    return stay();
}

/* It sleeps with a prsem that is left over from an earlier wait. */
static process once_a_waiter(int32 milliseconds)
{
    proctab[getpid()].prsem = NSEM - 1;
    return sleeper(milliseconds);
}

static pid32 in_any_state(sid32 sem, pid32 other)
{
    void *const kinds[] = {stay,     waiter, sleeper,       timed_receiver,
                           receiver, killer, once_a_waiter, sleeper};
    void *kind = kinds[lab_random(0, 7)];
    int32 argument = kind == waiter   ? sem
                     : kind == killer ? other
                                      : (int32)lab_random(1, 9);

    return lab_spawn(kind, lab_random(0, 3) ? HIGH : LOW, argument, 0);
}

TEST(storm, 10, "the tables stay right while many processes kill and are killed",
     "Some state, or some place on a queue, is not handled.")
{
    calibrate();

    uint32 free_before = memlist.mlength;
    sid32 sems[] = {semcreate(0), semcreate(0)};
    pid32 pids[AT_ONCE] = {0};

    for (int32 step = 0; step < 120; step++) {
        uint32 i = lab_random(0, AT_ONCE - 1);
        intmask mask = disable();

        if (pids[i] != NULLPROC && !isbadpid(pids[i]))
            kill_and_compare(pids[i]);
        restore(mask);
        pids[i] = in_any_state(sems[i % 2], pids[lab_random(0, AT_ONCE - 1)]);
        if (step % 8 == 0) {
            signal(sems[lab_random(0, 1)]);
            sleepms(1);
            check_tables("killing processes in many states");
        }
    }
    for (int32 i = 0; i < AT_ONCE; i++) {
        if (pids[i] != NULLPROC && !isbadpid(pids[i]))
            must_kill(pids[i]);
    }
    check_tables("killing processes in many states");
    CHECK(memlist.mlength == free_before || !frees_stacks,
          "Every process was killed, but some of their stacks are still taken: %d "
          "bytes are missing.",
          free_before - memlist.mlength);
}
