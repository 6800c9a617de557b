/* What a correct program may rely on, which no seed may break. */
#include <arch/board.h>

#include "tests/cases.h"

static volatile uint32 progress;
static volatile uint32 progress_of[NPROC]; /* unlike the total, it loses no update */
static volatile pid32 runner;
static volatile uint32 turns;

static void spin(void)
{
    for (;;) {
        progress++;
        progress_of[currpid]++;
        if (runner != currpid) {
            runner = currpid;
            turns++;
        }
    }
}

static void work(int32 rounds)
{
    for (volatile int32 i = 0; i < rounds; i++)
        continue;
}

/* Does some work, and fails if any spinner runs meanwhile. */
static void work_alone(void)
{
    uint32 before = progress;

    work(2000);
    EXPECT(progress, before);
}

CASE(a_lower_priority_never_runs)
{
    pid32 low = spawn(spin, LOW, 0, 0);

    for (int32 i = 0; i < 20; i++)
        work_alone();
    EXPECT(progress, 0);
    kill(low);
}

CASE(deferral_and_disabling_hold)
{
    pid32 rival = spawn(spin, INITPRIO, 0, 0);

    for (int32 i = 0; i < 10; i++) {
        resched_cntl(DEFER_START);
        work_alone();
        resched_cntl(DEFER_STOP);

        intmask mask = disable();

        work_alone();
        restore(mask);
    }
    kill(rival);
}

static uint32 microseconds_asleep(int32 milliseconds)
{
    sleepms(1); /* to start just after a tick */
    uint32 start = board_counter();

    sleepms(milliseconds);
    return (board_counter() - start) / (BOARD_COUNTER_HZ / 1000000);
}

CASE(the_clock_keeps_time_idle_or_busy)
{
    EXPECT((microseconds_asleep(100000) + 500) / 1000, 100000);
    EXPECT((microseconds_asleep(2) + 500) / 1000, 2);

    pid32 first = spawn(spin, LOW, 0, 0), second = spawn(spin, LOW, 0, 0);

    EXPECT((microseconds_asleep(20) + 500) / 1000, 20);
    kill(first);
    kill(second);
}

/* The host compares these figures between seeds. */
CASE(two_spinners)
{
    pid32 first = spawn(spin, LOW, 0, 0), second = spawn(spin, LOW, 0, 0);

    sleepms(50);
    kprintf("%u %u\n", progress_of[first] + progress_of[second], turns);
    kill(first);
    kill(second);
}
