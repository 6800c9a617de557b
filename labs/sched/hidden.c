/* The hidden test of the sched lab: every rule at once, in a seeded workload. */
#include "workloads.h"

#define CAST 7

static pid32 cast[CAST];
static sid32 baton;

/* Lengths on either side of each slice, and of one and two periods of aging. */
static void wander(void)
{
    static const int32 bursts[] = {1, 1, 2, 3, 4, 5, 8, 11, 12, 13, 28};
    static const int32 rests[] = {1, 5, 20, 48, 49, 50, 51, 99, 100, 101};

    for (;;) {
        work(bursts[lab_random(0, 10)]);

        int32 rest = rests[lab_random(0, 9)], choice = lab_random(0, 5);

        if (choice == 0)
            yield();
        else if (choice == 1)
            wait(baton);
        else if (choice == 2)
            recvtime(rest);
        else
            sleepms(rest);
    }
}

static void replace(pid32 *member)
{
    pid32 old = *member;

    kill(old);
    while ((*member = make(wander, any_priority(), 0, 0)) != old)
        kill(*member);
    resume(*member);
}

/* A ready process may lose its place by this, so its wait is counted from 0 again. */
static void change_priority(pid32 pid)
{
    chprio(pid, any_priority());
    records[pid].unserved = 0;
}

static void direct(void)
{
    for (int32 step = 1;; step++) {
        pid32 *member = &cast[lab_random(0, CAST - 1)];
        int32 choice = lab_random(0, 4);

        sleepms(lab_random(1, 12));
        if (step % 30 == 0)
            replace(member);
        else if (choice == 0)
            change_priority(*member);
        else if (choice == 1)
            send(*member, step);
        else if (choice == 2)
            signal(baton);
        else if (resume(*member) == SYSERR)
            suspend(*member);
    }
}

TEST(mixture, 10, "every rule holds at every tick, in a random mix of processes",
     "A ready process is on exactly one queue, whatever call it came by.")
{
    judged = CPUTIME | WAITTIME | LEVELS | ORDER | STARVATION;
    baton = semcreate(0);
    for (int32 i = 0; i < CAST; i++)
        cast[i] = add(wander, any_priority(), 0, 0);
    add(direct, any_priority(), 0, 0);
    observe(900, NULL);
}
