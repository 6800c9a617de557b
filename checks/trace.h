/*
 * Watching the kernel for a timeline. The events come from what changes in its tables,
 * so they are right for any scheduler, and for calls that the checks have never heard
 * of. Interrupts must be disabled.
 */
#pragma once

#include <arch/cpu.h>
#include <stdarg.h>
#include <vexin/hooks.h>

/* Kinds beside those of enum trace_kind. They do not count as events. */
#define TRACE_BOOT  0x40 /* minheap, maxheap */
#define TRACE_TICKS 0x41 /* milliseconds, 0: shows how often the counter wrapped */
#define TRACE_STEP                                                                     \
    0x42 /* the program's call, its callee; then slots and values, and 0 */
#define TRACE_REPORT 0x43 /* 0, 0; then characters, and 0 */

/* Does something, with interrupts disabled, if this run is traced or seeded. */
#define TRACED(action)                                                                 \
    do {                                                                               \
        if (VEXIN_CHECKED && trace_enabled) {                                          \
            intmask traced_mask = disable();                                           \
            action;                                                                    \
            restore(traced_mask);                                                      \
        }                                                                              \
    } while (FALSE)

void trace_start(void);

void trace_aside(uint32 kind, uint32 first, uint32 second);
void trace_report(const char *format, va_list arguments);

/* Each adds to the event that was recorded last. */
void trace_number(uint32 number);
void trace_text(const char *characters, uint32 most);

/* Records each process that has appeared, or changed its state, since the last look. */
void trace_look(void);
void trace_process(pid32 pid); /* one that has just been created */
void trace_kill(pid32 pid);
void trace_switch(pid32 old, pid32 new);

/*
 * A call such as signal is about to be made. It becomes an event as soon as its effect
 * is seen in the tables: before whatever it causes, or else when it is settled.
 */
struct expectation {
    enum trace_kind kind; /* 0 for none */
    int32 subject;        /* a semaphore or a process */
    int32 before;         /* what the call would change */
};

void trace_expect(enum trace_kind kind, int32 subject);
void trace_settle(void);

/* For an interrupt: returns a call that has had no effect yet, to be expected again. */
struct expectation trace_put_aside(void);

/* Steps, which carry the tables. The first sends one only if an event is waiting. */
extern bool8 trace_has_tables, trace_step_is_due;
void trace_tables_start(void);
void trace_step(void);
void trace_step_of_memory(const char *block, uint32 asked);
void trace_step_of_process(pid32 pid);
void trace_step_of_semaphore(sid32 sem);
void trace_step_of_switch(pid32 old);
