/* What becomes of a process that faults: a report, then kill if that is safe. */
#include <arch/image.h>
#include <arch/mmu.h>
#include <ctype.h>
#include <vexin/hooks.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/report/diagnose.h"
#include "checks/sanitize/attach.h"
#include "checks/stack_guard.h"
#include "proc/sched.h"

int32 report_fault_count;

void fault_raise(struct mistake mistake)
{
    static struct mistake raised; /* the stack that we are on is about to be left */

    disable();
    raised = mistake;
    trap_raise(&raised);
}

void panic(const char *message)
{
    fault_raise((struct mistake){message != NULL ? message : "", .fatal = TRUE});
}

void fault_stack_magic(void)
{
    fault_raise(fault_of_stack_magic());
}

void fault_cannot_block(void)
{
    if (Defer.in_handler)
        fault_raise(
            (struct mistake){"blocking inside an interrupt handler",
                             "A handler runs on whichever process it interrupted. "
                             "It may signal and send, but never wait or sleep.",
                             .fatal = TRUE});
    if (currpid == NULLPROC)
        fault_raise(
            (struct mistake){"the null process blocked",
                             "It must always be able to run. Create a process for "
                             "work that waits or sleeps.",
                             .fatal = TRUE});
    fault_raise((struct mistake){"it blocked while rescheduling was deferred",
                                 "Call resched_cntl(DEFER_STOP) before anything that "
                                 "waits, sleeps, receives or suspends."});
}

void fault_report(pid32 pid, struct mistake mistake, const struct unwinder *place)
{
    trace_event(TRACE_FAULT, pid, 0);
    report_fault_count++;
    report_print("vexin: %s in %s: ", mistake.fatal ? "panic" : "fault",
                 label_process(pid));
    for (const char *c = mistake.cause; *c != '\0'; c++) /* panic's may hold anything */
        report_print("%c", iscntrl(*c) ? ' ' : *c);
    report_print("\n");
    if (place != NULL)
        report_backtrace(*place, proctab[pid].prstkbase);
    if (mistake.hint != NULL)
        report_print("  hint: %s\n", mistake.hint);
}

/* resched sets currpid first, so for a moment the stack tells better who is running. */
static bool8 go_back_to_the_old_process(const struct trap *trap)
{
    if (!VEXIN_CHECKED || trap->interrupts_enabled)
        return FALSE;
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (pid != currpid && proctab[pid].prstate != PR_FREE &&
            (uintptr)proctab[pid].prstkbase - trap->sp < proctab[pid].prstklen) {
            currpid = pid;
            return TRUE;
        }
    }
    return FALSE;
}

/* Why the kernel cannot go on after an exception, or NULL if it can. */
static const char *why_unsafe(const struct trap *trap)
{
    const struct procent *self = &proctab[currpid];

    if (Defer.in_handler)
        return "it happened inside an interrupt handler";
    if (currpid == NULLPROC)
        return "the null process cannot be killed";
    if (trap->sp >= (uintptr)image_trap_stack &&
        trap->sp < (uintptr)image_trap_stack_end)
        return "it happened while the process was being killed for its last fault";
    if (trap->kind == TRAP_RAISED)
        return NULL;
    if (self->prstate == PR_FREE)
        return "the process was already dying";
    /* With interrupts enabled, no table was being changed. Without the guards of the
     * checked build, though, the process may have done any damage before this. */
    return trap->interrupts_enabled && VEXIN_CHECKED ? NULL : invariant_broken();
}

static _Noreturn void end_current_process(void)
{
    struct procent *self = &proctab[currpid];

    /* The mistake has been reported once. resched must not find it again. */
    *(uint32 *)self->prstkbase = STACKMAGIC;
    if (self->prstate != PR_FREE) {
        defer_cancel(); /* the book's kill cannot switch away while deferred */
        kill(currpid);
    }
    defer_cancel();
    resched();
    report_verdict(VERDICT_FAULT);
}

void fault_handle(struct trap *trap)
{
    static bool8 reporting;

    if (trap->kind == TRAP_STOPPED)
        report_stopped(trap->place, trap->interrupts_enabled);
    bool8 switching = !reporting && go_back_to_the_old_process(trap);

    if (reporting || (uint32)currpid >= NPROC) {
        report_print("\nvexin: panic: a fault in %s, and the kernel's tables are too "
                     "damaged to say more\n",
                     label_code(trap->place.pc));
        report_verdict(VERDICT_FAULT);
    }

    reporting = TRUE;
    struct mistake mistake;

    if (trap->kind == TRAP_RAISED) {
        mistake = *(const struct mistake *)trap->address;
        unwind_step(&trap->place, proctab[currpid].prstkbase); /* past fault_raise */
    } else {
        mistake = fault_diagnose(trap);
    }
    const char *unsafe = mistake.fatal ? NULL
                         : switching   ? "it happened in the middle of a switch"
                                       : why_unsafe(trap);

    mistake.fatal |= unsafe != NULL;
    fault_report(currpid, mistake, &trap->place);
    if (!trap->interrupts_enabled)
        SANITIZED(sanitize_tell_disable());
    if (strstr(mistake.cause, "SYSERR") != NULL)
        SANITIZED(sanitize_tell_allocation());
    if (unsafe != NULL)
        report_print("  The kernel cannot go on: %s.\n", unsafe);
    if (mistake.fatal)
        report_verdict(VERDICT_FAULT);
    reporting = FALSE;
    end_current_process();
}
