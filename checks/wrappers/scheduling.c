/* What surrounds resched and kill, in both builds. */
#include "checks/report/report.h"
#include "checks/trace.h"
#include "checks/wrappers/wrapper.h"
#include "proc/hold.h"
#include "proc/sched.h"

/* Under deferral, a handler may suspend a process, and anybody may use a new state. */
VEXIN_INLINE bool8 needs_a_switch_now(uint32 state)
{
    return state == PR_WAIT || state == PR_SLEEP || state == PR_RECV ||
           state == PR_RECTIM || (state == PR_SUSP && !Defer.in_handler);
}

VEXIN_INLINE void check_before_resched(void)
{
    const struct procent *self = &proctab[currpid];

    if (Defer.ndefers > 0) {
        if (self->prstate != PR_CURR && needs_a_switch_now(self->prstate))
            fault_cannot_block();
        return;
    }
    if (*(uint32 *)self->prstkbase != STACKMAGIC)
        fault_stack_magic();
    if (self->prstate == PR_CURR)
        return;
    if (currpid == NULLPROC && self->prstate != PR_READY)
        fault_cannot_block();
}

WRAPPER(void, resched, (void), {
    check_before_resched();
    TRACED(trace_look());
    unwrapped_resched();
})

extern __typeof__(kill) unwrapped_kill;

/*
 * A victim that has lost its holds must never run again, whatever kill does first. One
 * that kills itself is inside kill already, and must be free to switch away.
 */
__attribute__((noinline)) static syscall kill_holder(pid32 pid)
{
    intmask mask = disable();
    bool8 is_self = pid == currpid;

    Defer.ndefers++;
    holds_release(pid);
    Defer.ndefers -= is_self;

    syscall result = unwrapped_kill(pid);

    if (!is_self)
        resched_cntl(DEFER_STOP);
    restore(mask);
    return result;
}

/* The one wrapper that disables interrupts: the victim must take no new hold. */
VEXIN_INLINE syscall kill_and_release(pid32 pid)
{
    if ((uint32)pid - 1 >= NPROC - 1)
        return unwrapped_kill(pid);

    intmask mask = disable();
    syscall result =
        process_holds[pid] != NULL ? kill_holder(pid) : unwrapped_kill(pid);

    restore(mask);
    return result;
}

WRAPPER(syscall, kill, (pid32 pid), {
    TRACED(trace_kill(pid));
    syscall result = kill_and_release(pid);
    TRACED(trace_look());
    return result;
})
