/* What the process manager's files share. Interrupts must be disabled. */
#pragma once

#include <process.h>
#include <vexin/hooks.h>

#include "proc/links.h"

/* Puts a process that is on no queue on the ready list. It may run at once. */
VEXIN_INLINE void make_ready(pid32 pid)
{
    proctab[pid].prstate = PR_READY;
    queue_insert(pid, READY_QUEUE, proctab[pid].prprio);
    trace_event(TRACE_READY, pid, 0);
    resched();
}

/*
 * Repeats a resched that was put off. If it must wait longer, resched notes it again.
 */
VEXIN_INLINE void resched_if_attempted(void)
{
    if (Defer.attempt) {
        Defer.attempt = FALSE;
        resched();
    }
}

/* Between these two, the running process keeps the processor. They nest. */
VEXIN_INLINE void defer_start(void)
{
    Defer.ndefers++;
}

VEXIN_INLINE void defer_stop(void)
{
    Defer.ndefers--;
    resched_if_attempted();
}

/* Closes every open deferral, for a process that will not live to close its own. */
VEXIN_INLINE void defer_cancel(void)
{
    Defer.ndefers = 0;
    Defer.attempt = Defer.in_handler = FALSE;
}

/* Makes the running code the null process, with the given stack. */
void processes_start(char *stack, char *stack_end);
void semaphores_start(void);

/* Counts one tick off the sleep queue, which is not empty, and readies who is due. */
void sleepers_tick(void);

/* "ready", "wait" and so on. */
const char *process_state_name(uint32 state);
