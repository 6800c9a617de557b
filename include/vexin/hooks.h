/*
 * Events for the timeline. The checks record them from outside the kernel's files; call
 * trace_event yourself only for a kind that you have added. See docs/timeline.md.
 */
#pragma once

#include <kernel.h>

/* The comments name the two values of each event. */
enum trace_kind {
    TRACE_CREATE,     /* new process, its priority */
    TRACE_KILL,       /* victim, 0 */
    TRACE_SWITCH,     /* outgoing process, incoming process */
    TRACE_STATE,      /* a process that is not running, its new state */
    TRACE_STATE_NAME, /* a state that was added, 0 */
    TRACE_WAIT,       /* semaphore, its new count */
    TRACE_SIGNAL,     /* semaphore, its new count */
    TRACE_SEND,       /* receiver, message */
    TRACE_TAKE,       /* lowest address, size */
    TRACE_FREE,       /* lowest address, size */
    TRACE_PRIORITY,   /* process, its new priority */
    TRACE_FAULT,      /* process, 0 */
    TRACE_END,        /* verdict, 0 */
};

extern bool8 trace_enabled; /* by --trace, and by --seed, which watches the switches */
void trace_record(enum trace_kind kind, uint32 first, uint32 second);

/* Interrupts must be disabled. The fast build compiles this to nothing. */
#define trace_event(kind, first, second)                                               \
    (VEXIN_CHECKED && trace_enabled ? trace_record(kind, first, second) : (void)0)
