/* Processes whose stacks the tests know, and a function to send them to. */
#pragma once

#include <stacktrace.h>

#include "labs/harness/lab.h"

#define MOST_ADDRESSES 64
#define UNTOUCHED      0x5A5A5A5A

#define RETURN_ADDRESS ((uintptr)__builtin_return_address(0))

enum way {
    RECEIVING,
    WAITING,
    SLEEPING,
    SUSPENDED,
    TIMED,
    SPINNING, /* until the clock preempts it */
    WAYS
};

/* A process that goes some calls deep, stops in one way, and then checks its work. */
struct subject {
    pid32 pid;
    enum way way;
    sid32 sem;
    int32 depth, result, wanted_result;
    uintptr returns[MOST_ADDRESSES]; /* of its own calls, outermost first */
    volatile bool8 has_stopped, may_go, went_on, is_done, is_intact;

    /* What `visit` found. */
    volatile int32 visits, argument;
    volatile bool8 came_late, had_interrupts, was_on_own_stack;
};

extern struct subject subjects[NPROC];
extern const char *const way_names[WAYS];

/* Returns once the new process has stopped. */
struct subject *subject_start(enum way way, int32 depth);

/* Ends its wait in the usual way, and lets it run to its end. */
void subject_finish(struct subject *subject);

/* The function of most detours. It changes every register that a function may. */
void visit(int32 argument);

void must_detour(struct subject *subject, void (*function)(int32), int32 argument);
void expect_visits(const struct subject *subject, int32 visits);
void expect_carried_on(const struct subject *subject);

/* Its own calls must end the trace. The kernel's come before them. */
void expect_own_calls(const struct subject *subject);
