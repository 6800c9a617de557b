/* Guard pages for create, and the timeline's view of the process manager. */
#include "checks/audit/audit.h"
#include "checks/report/report.h"
#include "checks/sanitize/attach.h"
#include "checks/seed.h"
#include "checks/stack_guard.h"
#include "checks/trace.h"
#include "checks/wrappers/wrapper.h"
#include "kernel/interrupt.h"

/* Passed by value, these lie just where a call's further arguments would. */
struct arguments {
    uint32 words[CREATE_MAXARGS];
};

static void gather(struct arguments *arguments, uint32 nargs, va_list given)
{
    for (uint32 i = 0; i < nargs && nargs <= CREATE_MAXARGS; i++)
        arguments->words[i] = va_arg(given, uint32);
}

/* A size that cannot be enlarged cannot be granted either, so create may refuse it. */
static uint32 with_room_for_guard(uint32 ssize)
{
    SANITIZED(ssize = sanitize_stack_size(ssize));
    return stack_length(ssize) != 0 ? stack_length(ssize) : ssize;
}

static void after_create(pid32 pid, uint32 ssize)
{
    if (isbadpid(pid))
        return;
    if (mmu_is_ram(proctab[pid].prstkbase) && proctab[pid].prstate == PR_SUSP &&
        *(uint32 *)proctab[pid].prstkbase != STACKMAGIC)
        fault_raise((struct mistake){
            "create did not put STACKMAGIC in the highest word of the new stack",
            "Store it at prstkbase, and build the first frame below it.",
            .fatal = TRUE});
    if (proctab[pid].prstate == PR_SUSP)
        audit_first_frame(pid);
    proctab[pid].prstksize = ssize;
    stopped_at[pid] = (struct unwinder){0};
    stack_guard_fit(&proctab[pid], stack_length(ssize));
    SANITIZED(sanitize_created(pid));
    TRACED(trace_process(pid));
}

WRAPPER(pid32, create,
        (void *function, uint32 ssize, pri16 priority, const char *name, uint32 nargs,
         ...),
        {
            struct arguments arguments;
            va_list given;

            TRACED(trace_look()); /* a zombie's slot may have come free */
            va_start(given, nargs);
            gather(&arguments, nargs, given);
            va_end(given);

            pid32 pid = unwrapped_create(function, with_room_for_guard(ssize), priority,
                                         (char *)name, nargs, arguments);

            ATOMICALLY(after_create(pid, ssize));
            return pid;
        })

WRAPPER(sid32, semcreate, (int32 count), {
    sid32 sem = unwrapped_semcreate(count);

    ATOMICALLY(ledger_semaphore(sem));
    TRACED(trace_step_of_semaphore(sem));
    return sem;
})

#define CALLER ((uintptr)__builtin_return_address(0) - sizeof(uint32))

/* The body of a wrapper whose call is an event only if it has an effect. */
#define WATCHED(kind, subject, call)                                                   \
    {                                                                                  \
        SANITIZED_FOR_RACES(race_before(kind, subject));                               \
        SANITIZED_IF(SANITIZED_IMAGE && (kind) == TRACE_SIGNAL,                        \
                     sanitize_signalling(subject, CALLER));                            \
        TRACED(trace_expect(kind, subject));                                           \
        int32 result = call;                                                           \
        SANITIZED_FOR_RACES(race_after(kind, subject));                                \
        SANITIZED_IF(SANITIZED_IMAGE && (kind) == TRACE_WAIT && result == OK,          \
                     sanitize_waited(subject, CALLER));                                \
        TRACED(trace_settle());                                                        \
        return result;                                                                 \
    }

WRAPPER(syscall, wait, (sid32 sem), WATCHED(TRACE_WAIT, sem, unwrapped_wait(sem)))

WRAPPER(syscall, signal, (sid32 sem), WATCHED(TRACE_SIGNAL, sem, unwrapped_signal(sem)))

WRAPPER(syscall, signaln, (sid32 sem, int32 count),
        WATCHED(TRACE_SIGNAL, sem, unwrapped_signaln(sem, count)))

WRAPPER(syscall, send, (pid32 pid, umsg32 message),
        WATCHED(TRACE_SEND, pid, unwrapped_send(pid, message)))

WRAPPER(pri16, chprio, (pid32 pid, pri16 priority),
        WATCHED(TRACE_PRIORITY, pid, unwrapped_chprio(pid, priority)))

WRAPPER(syscall, suspend, (pid32 pid), {
    syscall result = unwrapped_suspend(pid);

    TRACED(trace_look());
    return result;
})

WRAPPER(void, interrupt_dispatch, (void), {
    struct expectation interrupted = {0};

    if (trace_enabled) {
        interrupted = trace_put_aside();
        seed_at_interrupt();
    }
    unwrapped_interrupt_dispatch();
    if (trace_enabled) {
        trace_expect(interrupted.kind, interrupted.subject);
        seed_at_return();
    }
})
