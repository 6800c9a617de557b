/* The scheduler, and deferral. */
#pragma once

#include <kernel.h>

/* Interrupts must be disabled for these two. */
void resched(void);
void ctxsw(void *old_prstkptr, void *new_prstkptr);

/* For the first edition's ready(pid, RESCHED_YES): see vexin/first_edition.h. */
enum {
    RESCHED_NO,
    RESCHED_YES
};

/* While any deferral is open, resched only notes that it was called. */
#define DEFER_START 1
#define DEFER_STOP  2

struct defer {
    int32 ndefers;    /* open deferrals */
    int32 in_handler; /* one of them is that of a running interrupt handler */
    bool8 attempt;    /* resched was called meanwhile */
};

extern struct defer Defer;

status resched_cntl(int32 request);
