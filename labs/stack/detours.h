/* Calling detour, and judging what the process then does. For tests.c alone. */
#pragma once

#include "running.h"

void must_detour(struct subject *subject, void (*function)(int32), int32 argument)
{
    lab_step("calling detour for a process that is %s", way_names[subject->way]);

    int32 result = detour(subject->pid, function, argument);

    CHECK(
        result == OK,
        "For a process that is %s, with no detour waiting, detour returned %d and not "
        "OK.",
        way_names[subject->way], result);
    CHECK(subjects[currpid].visits == 0,
          "The caller of detour ran the function. The other process must run it.");
}

void expect_visits(const struct subject *subject, int32 visits)
{
    CHECK(subject->visits == visits,
          "A process that was %s has run again. It should have called the function %d "
          "time%s, but called it %d time%s.",
          way_names[subject->way], visits, visits == 1 ? "" : "s", subject->visits,
          subject->visits == 1 ? "" : "s");
    CHECK(!subject->came_late,
          "The function ran, but only after the process's own code had gone on.");
}

void expect_carried_on(const struct subject *subject)
{
    const char *way = way_names[subject->way];

    CHECK(subject->went_on,
          "A process was %s, and after its detour never came back to its own code.",
          way);
    CHECK(subject->way != SPINNING || subject->result == TRUE,
          "A preempted process came back from its detour with a register changed.");
    CHECK(subject->result == subject->wanted_result,
          "A process was %s. After its detour, that call returned %d and not %d.", way,
          subject->result, subject->wanted_result);
    CHECK(subject->is_done && subject->is_intact && isbadpid(subject->pid),
          "A process was %s. After its detour, its variables, its interrupt state or "
          "the returns of its calls were not as it had left them.",
          way);
}

static void visit_and_stay(int32 argument)
{
    visit(argument);
    suspend(getpid());
}

/* So that the way there is marked separately from the way back. */
static struct subject *one_way(int32 argument)
{
    struct subject *subject = subject_start(RECEIVING, 2);

    must_detour(subject, visit_and_stay, argument);
    lab_step("waking a process that has been given a detour");
    send(subject->pid, 0);
    expect_visits(subject, 1);
    return subject;
}

#define REFUSED_ARGUMENT 0x0BADCA11

static void expect_refusal(pid32 pid, void (*function)(int32), const char *why)
{
    bool8 has_frame = !isbadpid(pid) && pid != currpid;
    struct switch_frame before = {0};

    if (has_frame)
        before = *(struct switch_frame *)proctab[pid].prstkptr;
    lab_step("calling detour when %s", why);

    int32 result = detour(pid, function, REFUSED_ARGUMENT);

    CHECK(result == SYSERR,
          "detour(%d, ...) returned %d, but should return SYSERR: %s.", pid, result,
          why);
    CHECK(!has_frame || memcmp(&before, proctab[pid].prstkptr, sizeof before) == 0,
          "detour(%d, ...) returned SYSERR, because %s, but it changed that process's "
          "saved frame. Make every check before you change anything.",
          pid, why);
}
