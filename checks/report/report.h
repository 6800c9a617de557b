/*
 * Telling the user what went wrong. Under `vexin`, reports travel over the second UART;
 * on a board booted by hand they go to the console. Interrupts must be disabled.
 */
#pragma once

#include <arch/unwind.h>
#include <kernel.h>

/* These become the exit status of `vexin run`. */
enum verdict {
    VERDICT_COMPLETED = 0,
    VERDICT_FAULT = 1,
    VERDICT_STUCK = 3,
    VERDICT_STOPPED = 124
};

extern int32 report_fault_count;

void report_print(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Ends the run. An earlier fault outranks VERDICT_COMPLETED and VERDICT_STUCK. */
_Noreturn void report_verdict(enum verdict verdict);

/* Follows each warning. With --strict, it ends the run. */
void report_warned(void);
_Noreturn void report_boot_failure(const char *cause);

/*
 * Text for a report: `process "name" (pid 3)`, and `function [0x00012345]`, whose
 * address the host turns into a file and a line. Each result outlasts three more calls.
 */
const char *label_named_process(pid32 pid, const char *name);
const char *label_process(pid32 pid);
const char *label_code(uintptr pc);

void report_backtrace(struct unwinder place, const void *stack_base);

/* The ends of a run in which processes remain. Each lists them, and where they are. */
_Noreturn void report_stuck(uint32 milliseconds_waited);
_Noreturn void report_stopped(struct unwinder place, bool8 interrupts_enabled);

/* A mistake that the kernel has found by looking. */
struct mistake {
    const char *cause;
    const char *hint; /* what to do about it, or NULL */
    bool8 fatal;      /* the whole system must stop */
};

/* Reports the mistake, with a backtrace, and ends the running process or the system. */
_Noreturn void fault_raise(struct mistake mistake);

_Noreturn void fault_stack_magic(void) __attribute__((cold));
_Noreturn void fault_cannot_block(void) __attribute__((cold));

/* Only reports, and leaves the process alive. A NULL place means no backtrace. */
void fault_report(pid32 pid, struct mistake mistake, const struct unwinder *place);
