/* What surrounds resched and kill, in both builds. */
#include "checks/report/report.h"
#include "checks/sanitize/attach.h"
#include "checks/trace.h"
#include "checks/wrappers/wrapper.h"
#include "kernel/facts.h"
#include "proc/hold.h"
#include "proc/sched.h"

/* vm/user/family.c has these. Any kill frees the slot, and a zombie takes it back. */
__attribute__((weak)) bool8 user_is_zombie(pid32 pid);
__attribute__((weak)) void user_keep_slot(pid32 pid);

/* An image may use a part of vm/ that does not bring that file in. */
VEXIN_INLINE bool8 may_have_zombies(void)
{
    return has_user_mode && user_is_zombie != NULL;
}

VEXIN_INLINE void after_kill(pid32 pid)
{
    if (may_have_zombies() && proctab[pid].prstate == PR_FREE)
        user_keep_slot(pid);
}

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
    after_kill(currpid); /* a kill of oneself never returns */
}

WRAPPER(void, resched, (void), {
    check_before_resched();
    TRACED(trace_look());
    unwrapped_resched();
})

/*
 * A victim that has lost its holds must never run again, whatever kill does first, so a
 * deferral is left open. But one that kills itself must be free to switch away.
 */
__attribute__((noinline)) static bool8 release_and_defer(pid32 pid)
{
    if (pid == NULLPROC) /* kill refuses it */
        return FALSE;
    Defer.ndefers++;
    holds_release(pid);
    Defer.ndefers -= pid == currpid;
    return pid != currpid;
}

/* The one wrapper that disables interrupts: the victim must take no new hold. */
WRAPPER(syscall, kill, (pid32 pid), {
    intmask mask = disable();

    if (may_have_zombies() && (uint32)pid < NPROC && user_is_zombie(pid)) {
        restore(mask);
        return SYSERR;
    }
    TRACED(trace_kill(pid));
    SANITIZED(sanitize_killed(pid));
    bool8 deferred =
        (uint32)pid < NPROC && process_holds[pid] != NULL && release_and_defer(pid);
    STORED syscall result = unwrapped_kill(pid);

    if (deferred)
        after_kill(pid);
    TRACED(trace_look());
    if (deferred)
        resched_cntl(DEFER_STOP);
    restore(mask);
    return result;
})
