/*
 * The observer stands in front of clkhandler, and so sees every tick. It follows the
 * scheduler's choices, and judges only what the test has put in `judged`.
 */
#pragma once

#include "workloads.h"

#define STARVATION_SLACK 5

struct record records[NPROC];
uint32 judged;
bool8 is_pending[NPROC];

static uint32 ticks, last_tick;
static void (*last_word)(void);

void __real_clkhandler(void);
void __wrap_clkhandler(void);

static void judge_order(pid32 waiting)
{
    CHECK(currpid != NULLPROC,
          "Tick %u found the null process running while process %d was ready. The "
          "null process belongs below every level.",
          ticks, waiting);
    CHECK(getlevel(waiting) >= getlevel(currpid),
          "Tick %u found process %d running at level %d, while process %d was ready at "
          "level %d. Their priorities are %d and %d, and must not matter. Whenever a "
          "level changes, so must the process's place, and perhaps who runs.",
          ticks, currpid, getlevel(currpid), waiting, getlevel(waiting),
          proctab[currpid].prprio, proctab[waiting].prprio);
}

static void note_waiting(pid32 pid, int32 rivals)
{
    struct record *record = &records[pid];

    record->waited++;
    if (pid == NULLPROC)
        return;
    if (record->unserved++ == 0 || rivals > record->rivals)
        record->rivals = rivals;
    if (judged & ORDER)
        judge_order(pid);

    int32 limit = BOTTOM * AGE_LIMIT + record->rivals * SLICE_AT(0) + STARVATION_SLACK;

    CHECK(!(judged & STARVATION) || record->unserved <= limit,
          "Process %d is starving: it has been ready for %d ticks without running, and "
          "with %d others the limit is %d. getlevel says that it is at level %d. Aging "
          "must bring it to level 0, and there it must keep its place in the line.",
          pid, record->unserved, record->rivals, limit, getlevel(pid));
}

/* Nobody runs while a process that was waiting when it joined the line still waits. */
static void judge_line(const pid32 *live, int32 count)
{
    const struct record *running = &records[currpid];

    for (int32 i = 0; i < count; i++) {
        struct record *record = &records[live[i]];
        bool8 can_run = live[i] == currpid || proctab[live[i]].prstate == PR_READY;
        int32 line = can_run && live[i] != NULLPROC ? getlevel(live[i]) + 1 : 0;

        if (line != record->line)
            record->joined = ticks;
        record->line = line;
    }
    for (int32 i = 0; i < count && running->line != 0; i++) {
        const struct record *other = &records[live[i]];

        CHECK(
            other->line != running->line || other->joined >= running->joined ||
                ticks - other->unserved + 1 >= running->joined,
            "Tick %u found process %d running. It woke or came to level %d at tick %u, "
            "when process %d was already waiting there, as it still is. A newcomer "
            "goes behind the others, and one that ages at the top keeps its place.",
            ticks, currpid, running->line - 1, running->joined - 1, live[i]);
    }
}

static void note_turn(void)
{
    static pid32 last;
    static int32 length, level;
    bool8 is_over = currpid != last || records[currpid].level != level;
    bool8 is_judged = records[last].takes_whole_turns;

    CHECK(!is_judged || !is_over || length >= SLICE_AT(level) - 1,
          "Process %d's turn at level %d ended after %d ticks, but the slice there is "
          "%d, and no other process had become ready or risen. QUANTUM plays no part, "
          "nor does the aging of a sleeper.",
          last, level, length, SLICE_AT(level));
    if (is_over)
        length = 0;
    last = currpid;
    level = records[last].level;
    CHECK(
        ++length <= SLICE_AT(level) + 1 || !records[last].takes_whole_turns,
        "Process %d's turn at level %d has lasted for %d ticks, but the slice there is "
        "%d. When a slice is used up, the process goes behind the others.",
        last, level, length, SLICE_AT(level));
}

static void follow_rules(struct record *record, bool8 charged)
{
    record->aged_just_now = FALSE;
    record->age = charged ? 0 : record->age + 1;
    if (charged && ++record->used == SLICE_AT(record->level)) {
        record->used = 0;
        record->level += record->level < BOTTOM;
    } else if (record->age == AGE_LIMIT) {
        record->has_aged |= record->level > 0 || record->used > 0;
        record->aged_just_now = TRUE;
        record->used = record->age = 0;
        record->level -= record->level > 0;
    }
}

/* The level was right one tick ago, so a lower number now means that it has risen. */
static void judge_level(pid32 pid)
{
    const struct record *record = &records[pid];
    int32 found = getlevel(pid);

    CHECK(found < 0 || found >= record->level || record->age == 0,
          "After tick %u, getlevel(%d) is %d, but should be %d. That process has moved "
          "up too early: its count of ticks without a charge is at %d, not 50. The "
          "count starts again whenever the process is charged, and whenever it ages.",
          ticks, pid, found, record->level, record->age);
    CHECK(found == record->level,
          "After tick %u, getlevel(%d) is %d, but should be %d. That process has been "
          "charged %d ticks in all, %d of them in its present slice. %s",
          ticks, pid, found, record->level, record->ran, record->used,
          !record->has_aged
              ? "It has not aged yet. It moves down when a slice is used up, over "
                "however many turns, and at no other time."
          : record->aged_just_now
              ? "That tick was the 50th in a row that was not charged to it, so it "
                "rises one level, whatever its state."
              : "It has aged before. In any state, aging raises it by one level, and "
                "starts both its slice and its 50 ticks again, at level 0 too. Being "
                "charged starts the 50 again.");
}

static void judge(pid32 pid)
{
    const struct record *record = &records[pid];

    CHECK(!(judged & CPUTIME) || cputime(pid) == record->ran,
          "After tick %u, cputime(%d) is %d, but should be %d: the ticks that found "
          "that process running. Each tick is charged to one process, which may be the "
          "null one.",
          ticks, pid, cputime(pid), record->ran);
    CHECK(!(judged & WAITTIME) || waittime(pid) == record->waited,
          "After tick %u, waittime(%d) is %d, but should be %d: the ticks that found "
          "that process ready. A wait that is still going on counts. The tick that "
          "wakes a sleeper does not.",
          ticks, pid, waittime(pid), record->waited);
    if (pid != NULLPROC && (judged & LEVELS || (judged & SINKING && !record->has_aged)))
        judge_level(pid);
}

static _Noreturn void conclude(void)
{
    CHECK(ticks - records[NULLPROC].ran >= SLICE_AT(0),
          "The null process ran for %d of %u ticks, though there was work to do. It "
          "belongs below every level.",
          records[NULLPROC].ran, ticks);
    lab_check_kernel("the last tick");
    if (last_word != NULL)
        last_word();
    lab_score(1, 1);
}

/* A tick's effects are judged at the next, because some wait for a deferred resched. */
void __wrap_clkhandler(void)
{
    pid32 live[NPROC];
    int32 count = 0, rivals = 0;

    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prstate != PR_FREE) {
            judge(pid);
            live[count++] = pid;
            rivals += pid != NULLPROC && proctab[pid].prstate == PR_READY;
        }
    }
    if (ticks == last_tick && last_tick != 0)
        conclude();
    ticks++;
    records[currpid].ran++;
    note_turn();
    for (int32 i = 0; i < count; i++) {
        if (proctab[live[i]].prstate == PR_READY)
            note_waiting(live[i], rivals);
        else
            records[live[i]].unserved = 0;
        follow_rules(&records[live[i]], live[i] == currpid);
    }
    if (judged & LINE)
        judge_line(live, count);
    __real_clkhandler();

    /* So that a null process that keeps its turn does not fail every test. */
    if (currpid == NULLPROC && rivals > 0 && !(judged & ORDER))
        resched();
}

void observe(uint32 duration, void (*verdict)(void))
{
    disable();
    last_tick = ticks + duration;
    last_word = verdict;
    resched_cntl(DEFER_START);
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (is_pending[pid])
            resume(pid);
    }
    resched_cntl(DEFER_STOP);
    for (;;)
        sleep(1000);
}
