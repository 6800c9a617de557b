/*
 * The last look at a process before it runs. The build makes the call of the real ctxsw
 * a jump, so the frame that it saves leads straight back to resched.
 */
#include "checks/audit/audit.h"
#include "checks/sanitize/attach.h"
#include "checks/seed.h"
#include "checks/trace.h"
#include "checks/wrappers/wrapper.h"
#include "kernel/facts.h"

/* The process whose prstkptr this is, or SYSERR: a program may have coroutines. */
static pid32 owner_of(const void *prstkptr)
{
    uintptr offset = (uintptr)prstkptr - (uintptr)&proctab[0].prstkptr;

    return offset < sizeof proctab ? (pid32)(offset / sizeof proctab[0]) : SYSERR;
}

/* `fp` is that of before_switch, whose caller is the wrapper. */
static void note_place(pid32 old, uintptr fp)
{
    if (old != SYSERR)
        stopped_at[old] = unwind_out_of(unwind_out_of(fp).fp);
    stopped_at[currpid] = (struct unwinder){0};
}

__attribute__((noinline)) static void before_switch(void *old, void *new)
{
    if ((uint32)currpid >= NPROC || new != &proctab[currpid].prstkptr ||
        Defer.ndefers > 0)
        audit_switch(owner_of(old), owner_of(new));
    if (new != &proctab[currpid].prstkptr)
        return;
    if (!ctxsw_is_stock)
        note_place(owner_of(old), (uintptr)__builtin_frame_address(0));
    if (new != old) /* or its frame has yet to be pushed */
        audit_frame(currpid);
    if (owner_of(old) != SYSERR)
        SANITIZED_FOR_RACES(race_switch(owner_of(old)));
    if (trace_enabled && owner_of(old) != SYSERR) {
        trace_switch(owner_of(old), currpid);
        seed_at_switch();
    }
}

WRAPPER(void, ctxsw, (void *old, void *new), {
    before_switch(old, new);
    unwrapped_ctxsw(old, new);
})
