/* The tests of the sched lab. */
#include "observer.h"

#define TICK_ADVICE                                                                    \
    "clkhandler runs at every tick, with currpid still the interrupted process. It "   \
    "must not block, and must still keep the time and wake sleepers."
#define QUEUE_ADVICE                                                                   \
    "A ready process is on exactly one queue, and the running one on none. Take a "    \
    "process off with getitem before you put it elsewhere."

#define SHARE_TOLERANCE 5 /* per cent of the whole time */

bool8 lab_boots_with_create = TRUE;

static pid32 hogs[4];
static int32 hog_count;

/* The first has the lowest priority, and the last the highest. */
static void add_hogs(int32 count)
{
    for (hog_count = 0; hog_count < count; hog_count++)
        hogs[hog_count] = add(hog, 1 + 5 * hog_count, 0, 0);
}

static void expect_written(void)
{
    CHECK(cputime(getpid()) >= 0,
          "cputime(getpid()) returned %d. Write it first: this test needs it.",
          cputime(getpid()));
}

/* ---- Accounting. These pass with the kernel's own scheduler too. ---- */

TEST(cputime, 8, "cputime counts the ticks that found a process running", TICK_ADVICE)
{
    judged = CPUTIME;
    work(lab_random(2, 6));
    add(worker, LOW, lab_random(1, 9), lab_random(10, 20));
    add(worker, LOW, lab_random(10, 20), lab_random(20, 30));
    add(hog, LOW, 70, 0);
    observe(120, NULL);
}

static void pause_another(pid32 other)
{
    for (;;) {
        sleepms(lab_random(3, 9));
        suspend(other);
        sleepms(lab_random(3, 9));
        resume(other);
    }
}

TEST(waittime, 7, "waittime counts the ticks that found a process ready", TICK_ADVICE)
{
    judged = WAITTIME;
    add(worker, LOW, lab_random(1, 9), lab_random(10, 20));
    add(hog, LOW, 30, 0);
    add(pause_another, HIGH, add(hog, LOW, 20, 0), 0);
    observe(120, NULL);
}

static void nap(int32 length)
{
    for (;;) {
        intmask mask = disable();
        int32 before = records[getpid()].waited;
        uint32 began = ticks;

        sleepms(length);
        int32 slept = ticks - began - (records[getpid()].waited - before);

        CHECK(slept == length,
              "sleepms(%d) blocked for %d ticks. clkhandler must count down the first "
              "key of sleepq and call wakeup, as it did before.",
              length, slept);
        restore(mask);
    }
}

static void expect_the_time(void)
{
    CHECK(clktime == ticks / 1000 && count1000 == ticks % 1000,
          "After %u ticks, clktime is %u and count1000 is %u. clkhandler must keep "
          "them as it did before.",
          ticks, clktime, count1000);
    CHECK(isempty(sleepq) || firstkey(sleepq) > 0,
          "A sleeper's time has run out, but clkhandler has not called wakeup.");
}

TEST(clock, 3, "the clock still keeps time, and wakes sleepers", TICK_ADVICE)
{
    expect_written();
    add(nap, LOW, lab_random(20, 90), 0);
    add(worker, LOW, 30, 5000);
    observe(1005, expect_the_time);
}

static void expect_refusals(pid32 pid, const char *why)
{
    lab_step("asking about process %d (%s)", pid, why);
    CHECK(cputime(pid) == SYSERR, "cputime(%d) should be SYSERR: %s.", pid, why);
    CHECK(waittime(pid) == SYSERR, "waittime(%d) should be SYSERR: %s.", pid, why);
    CHECK(getlevel(pid) == SYSERR, "getlevel(%d) should be SYSERR: %s.", pid, why);
}

TEST(refusals, 4, "the three calls, and ready, refuse a bad pid",
     "Test the pid with isbadpid.")
{
    pid32 dead = make(hog, LOW, 0, 0);

    expect_written();
    kill(dead);
    expect_refusals(dead, "it has been killed");
    expect_refusals(NPROC - 1, "its slot is free");
    expect_refusals(NPROC, "it is past the table's end");
    expect_refusals(-1, "it is negative");
    expect_refusals(1 << 24, "it is far past the table's end");
    CHECK(getlevel(NULLPROC) == SYSERR,
          "getlevel(NULLPROC) should be SYSERR: the null process has no level.");
    disable();
    lab_step("calling ready, which must still refuse a bad pid");
    CHECK(ready(dead) == SYSERR, "ready should still return SYSERR for a bad pid.");
    CHECK(ready(make(receive, LOW, 0, 0)) == OK, "ready should still return OK.");
}

TEST(interrupts, 5,
     "shared state is used with interrupts disabled, and they are restored",
     "Begin each call with disable, and end each path with restore.")
{
    syscall (*const calls[])(pid32) = {cputime, waittime, getlevel};
    const char *const names[] = {"cputime", "waittime", "getlevel"};
    const pid32 pids[] = {getpid(), make(hog, LOW, 0, 0), NULLPROC, -1, NPROC - 1};

    expect_written();
    work(2);
    for (int32 enabled = TRUE; enabled >= FALSE; enabled--) {
        for (int32 i = 0; i < 3 * 5; i++) {
            calls[i % 3](pids[i / 3]);
            lab_expect_interrupts(enabled, names[i % 3]);
        }
        disable();
    }
}

/* ---- Levels. ---- */

TEST(sinks, 7, "a process that uses up its slice moves down, as far as the bottom",
     TICK_ADVICE)
{
    judged = SINKING;
    add(hog, any_priority(), 0, 0);
    observe(48, NULL);
}

static void yielder(int32 burst)
{
    for (;;) {
        work(burst);
        yield();
    }
}

TEST(no_cheating, 7, "blocking or yielding just before the end does not renew a slice",
     TICK_ADVICE)
{
    judged = SINKING;
    add(worker, LOW, 3, 1);
    add(worker, LOW, lab_random(1, 2), lab_random(1, 3));
    add(yielder, LOW, 3, 0);
    observe(60, NULL);
}

static process work_and_block(int32 burst, int32 how)
{
    work(burst);
    return how == 0   ? suspend(getpid())
           : how == 1 ? wait(semcreate(0))
                      : (int32)receive();
}

TEST(aging, 7, "a process that is not charged for AGING ticks rises, in any state",
     QUEUE_ADVICE)
{
    judged = LEVELS;
    add(worker, LOW, 3, lab_random(55, 70));
    add(worker, LOW, lab_random(13, 20), lab_random(55, 95));
    add(worker, LOW, 2, lab_random(20, 30));
    for (int32 how = 0; how < 3; how++)
        add(work_and_block, LOW, lab_random(13, 15), how);
    for (int32 i = 0; i < 6; i++)
        add(hog, LOW, 180, 0);
    observe(340, NULL);
}

TEST(new_process, 5, "a new process inherits nothing from the last in its slot",
     "create must reset all that you keep for a process.")
{
    pid32 old = make(work_and_block, LOW, lab_random(14, 18), 0), pid;

    resume(old);
    work(3);
    for (int32 i = 0; i < 10 && proctab[old].prstate != PR_SUSP; i++)
        sleepms(10);
    kill(old);
    for (int32 i = 0; (pid = make(hog, LOW, 0, 0)) != old && i < NPROC; i++)
        kill(pid);
    CHECK(cputime(pid) == 0 && waittime(pid) == 0 && getlevel(pid) == 0,
          "A process that has just been created, in a slot that was used before, has "
          "cputime %d, waittime %d and level %d. All three should be 0.",
          cputime(pid), waittime(pid), getlevel(pid));
    resume(pid);
    for (int32 i = 0; i < 50 && getlevel(pid) == 0; i++)
        sleepms(1);
    CHECK(getlevel(pid) != 0 && records[pid].ran >= SLICE_AT(0),
          "A new process in a slot that was used before is at level %d after %d ticks. "
          "It must start with a whole slice of 4, and then move down.",
          getlevel(pid), records[pid].ran);
}

/* ---- Who runs. ---- */

TEST(order, 7, "no process runs while one of a higher level is ready", QUEUE_ADVICE)
{
    CHECK(getlevel(getpid()) >= 0, "Write getlevel first: this test needs it.");
    judged = ORDER;
    add(worker, any_priority(), lab_random(1, 3), lab_random(30, 60));
    add(worker, any_priority(), lab_random(5, 9), lab_random(10, 20));
    for (int32 i = 0; i < 6; i++)
        add(hog, any_priority(), lab_random(20, 80), 0);
    observe(300, NULL);
}

TEST(in_line, 3, "a process that wakes or changes level goes behind the others there",
     QUEUE_ADVICE)
{
    CHECK(getlevel(getpid()) >= 0, "Write getlevel first: this test needs it.");
    judged = LINE;
    for (int32 i = 0; i < 3; i++) {
        add(worker, any_priority(), lab_random(1, 6), lab_random(2, 12));
        add(hog, any_priority(), 0, 0);
    }
    for (int32 i = 0; i < 20; i++)
        add(hog, any_priority(), 150 + i, 0);
    observe(300, NULL);
}

static void expect_equal_shares(void)
{
    for (int32 i = 0; i < hog_count; i++) {
        int32 ran = records[hogs[i]].ran, fair = ticks / hog_count;

        CHECK(100 * (ran > fair ? ran - fair : fair - ran) <=
                  SHARE_TOLERANCE * (int32)ticks,
              "Of %d processes that never block, the one of priority %d ran for %d of "
              "%u ticks. A fair share is %d. Priorities must not matter, and one whose "
              "slice ends goes behind the others, at the bottom too.",
              hog_count, proctab[hogs[i]].prprio, ran, ticks, fair);
    }
}

TEST(shares, 7, "processes that never block get equal shares", QUEUE_ADVICE)
{
    add_hogs(lab_random(3, 4));
    observe(500, expect_equal_shares);
}

static void hog_from(uint32 tick)
{
    intmask mask = disable();

    sleepms(tick - ticks);
    records[getpid()].takes_whole_turns = TRUE;
    restore(mask);
    hog(0);
}

static void expect_many_turns(void)
{
    for (int32 i = 0; i < 3; i++) {
        CHECK(
            records[hogs[i]].ran >= 40,
            "One of three processes that never block ran for only %d of 168 ticks. The "
            "null process ran for %d ticks in all.",
            records[hogs[i]].ran, records[NULLPROC].ran);
    }
}

TEST(turns, 5, "a turn lasts for the slice of its level", QUEUE_ADVICE)
{
    add(worker, HIGH, 13, 5000); /* it sinks, and then ages in its sleep */
    for (int32 i = 0; i < 3; i++)
        hogs[i] = add(hog_from, LOW + i, 52, 0);
    observe(220, expect_many_turns);
}

static int32 keystrokes;

static void editor(void)
{
    const struct record *self = &records[getpid()];

    for (sleepms(80);; keystrokes++) {
        int32 before = self->waited;

        sleepms(lab_random(AGE_LIMIT + 5, AGE_LIMIT + 15));
        work(2);
        CHECK(self->waited - before <= 1,
              "A process that needs 2 ticks after each long sleep had to wait %d ticks "
              "for processes that never block. getlevel has it at level %d, and them "
              "at %d. It should be above them, and so run as soon as it wakes.",
              self->waited - before, getlevel(getpid()), getlevel(hogs[0]));
    }
}

static void expect_keystrokes(void)
{
    CHECK(keystrokes >= 4,
          "Among processes that never block, one that needs 2 ticks after each long "
          "sleep got them only %d times in %u ticks. It should run as soon as it "
          "wakes, whatever its priority.",
          keystrokes, ticks);
}

TEST(response, 6, "an interactive process runs as soon as it wakes", QUEUE_ADVICE)
{
    add(editor, 1, 0, 0);
    add_hogs(3);
    observe(440, expect_keystrokes);
}

/* Each ends before it can sink, so there is always work at the top. */
static process relay(int32 delay)
{
    if (delay > 0)
        sleepms(delay);
    work(lab_random(1, 3));
    return resume(make(relay, HIGH, 0, 0));
}

TEST(starvation, 7, "no process starves, under a stream of new ones or in a crowd",
     QUEUE_ADVICE)
{
    judged = STARVATION;
    add_hogs(2);
    add(relay, HIGH, 40, 0);
    for (int32 i = 0; i < 24; i++)
        add(hog, any_priority(), 260, 0);
    observe(560, NULL);
}

static process note_a_turn(bool8 *has_run)
{
    *has_run = TRUE;
    return suspend(getpid());
}

static void meddle(void)
{
    static bool8 has_run;

    resume(make(note_a_turn, 1, (int32)&has_run, 0));
    yield();
    CHECK(has_run, "yield returned before another ready process of the caller's level "
                   "had run. The caller must go behind the others.");
    sleepms(60);
    for (int32 i = 0; i < hog_count; i++) {
        chprio(hogs[i], any_priority());
        sleepms(3);
        suspend(hogs[i]);
        lab_check_kernel("suspending a ready process");

        int32 ran = records[hogs[i]].ran;

        sleepms(20);
        CHECK(records[hogs[i]].ran == ran, "A suspended process ran.");
        resume(hogs[i]);
        sleepms(3);
        kill(hogs[i]);
        lab_check_kernel("killing a ready process");
    }
    lab_score(1, 1);
}

static void expect_an_earlier_end(void)
{
    lab_fail("A process that sleeps most of the time hardly ever ran.");
}

TEST(other_calls, 2, "yield, suspend, chprio and kill still work", QUEUE_ADVICE)
{
    CHECK(getlevel(getpid()) >= 0, "Write getlevel first: this test needs it.");
    judged = ORDER;
    add(meddle, HIGH, 0, 0);
    add_hogs(3);
    observe(900, expect_an_earlier_end);
}
