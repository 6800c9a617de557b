/* The report channel, and the verdict that closes it. */
#include "checks/report/report.h"

#include <arch/board.h>
#include <ctype.h>
#include <vexin/hooks.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/sanitize/attach.h"
#include "checks/trace.h"
#include "kernel/boot_options.h"
#include "kernel/host.h"
#include "lib/format.h"

#define LABELS       4
#define LABEL_LENGTH 120

void report_print(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    format_print(host_report_character, NULL, format, arguments);
    va_end(arguments);
    va_start(arguments, format);
    TRACED(trace_report(format, arguments));
    va_end(arguments);
}

void report_verdict(enum verdict verdict)
{
    SANITIZED(sanitize_finish(verdict == VERDICT_COMPLETED && prcount == 1));
    if (report_fault_count > 0 && verdict != VERDICT_STOPPED)
        verdict = VERDICT_FAULT;
    if (VEXIN_CHECKED && boot_option("leaks"))
        ledger_report_leaks();
    TRACED(trace_step());
    trace_event(TRACE_END, verdict, 0);
    host_send("exit %d", verdict);
    board_halt();
}

void report_warned(void)
{
    if (boot_option("strict")) {
        report_print("vexin: with --strict, a warning ends the run\n");
        report_verdict(VERDICT_FAULT);
    }
}

void report_boot_failure(const char *cause)
{
    report_print("vexin: panic: cannot boot: %s\n", cause);
    report_verdict(VERDICT_FAULT);
}

static char *next_label(void)
{
    static char labels[LABELS][LABEL_LENGTH];
    static uint32 next;

    return labels[next++ % LABELS];
}

const char *label_named_process(pid32 pid, const char *name)
{
    char *label = next_label();

    snprintf(label, LABEL_LENGTH, "process \"%.*s\" (pid %d)", PNMLEN, name, pid);
    for (char *c = label; *c != '\0'; c++) {
        if (iscntrl(*c))
            *c = '?';
    }
    return label;
}

const char *label_process(pid32 pid)
{
    return label_named_process(pid, (uint32)pid < NPROC ? proctab[pid].prname : "?");
}

const char *label_code(uintptr pc)
{
    char *label = next_label();

    snprintf(label, LABEL_LENGTH, "%.100s [0x%08x]", unwind_function_name(pc), pc);
    return label;
}
