/* The small calls that move a process between states, or ask about it. */
#include <arch/cpu.h>
#include <clock.h>
#include <device.h>
#include <string.h>

#include "proc/sched.h"

int32 prcount;

void processes_start(char *stack, char *stack_end)
{
    struct procent *null = &proctab[NULLPROC];

    *null = (struct procent){.prstate = PR_CURR,
                             .prstkbase = stack_end - sizeof(uint32),
                             .prstklen = stack_end - stack,
                             .prstksize = stack_end - stack,
                             .prsem = -1,
                             .prdesc = {CONSOLE, CONSOLE, CONSOLE}};
    strlcpy(null->prname, "prnull", PNMLEN);
    *(uint32 *)null->prstkbase = STACKMAGIC;
    currpid = NULLPROC;
    prcount = 1;
    preempt = QUANTUM;
}

const char *process_state_name(uint32 state)
{
    static const char *const names[] = {"free",  "curr", "ready", "recv",
                                        "sleep", "susp", "wait",  "rtime"};

    return state <= PR_RECTIM ? names[state] : "?";
}

pid32 getpid(void)
{
    return currpid;
}

void exit()
{
    kill(currpid);
}

/* Lets any process of equal priority have a turn. */
syscall yield(void)
{
    intmask mask = disable();

    resched();
    restore(mask);
    return OK;
}

/* Readies a process that is on no queue and not running, and reschedules. */
status ready(pid32 pid)
{
    intmask mask = disable();
    bool8 valid = !isbadpid(pid) && pid != currpid && !queue_holds(pid);

    if (valid)
        make_ready(pid);
    restore(mask);
    return valid ? OK : SYSERR;
}

/* Readies a suspended process. Returns its priority, or SYSERR. */
pri16 resume(pid32 pid)
{
    pri16 priority = SYSERR;
    intmask mask = disable();

    if ((uint32)pid < NPROC && proctab[pid].prstate == PR_SUSP && !queue_holds(pid)) {
        priority = proctab[pid].prprio; /* read it now: it may run and end at once */
        make_ready(pid);
    }
    restore(mask);
    return priority;
}

/* Suspends a ready process, or the caller. Returns its priority, or SYSERR. */
syscall suspend(pid32 pid)
{
    pri16 priority = SYSERR;
    intmask mask = disable();

    if (!isbadpid(pid) && pid != NULLPROC &&
        (pid == currpid || proctab[pid].prstate == PR_READY)) {
        proctab[pid].prstate = PR_SUSP;
        trace_event(TRACE_SUSPEND, pid, 0);
        if (pid == currpid)
            resched();
        else
            queue_unlink(pid);
        priority = proctab[pid].prprio;
    }
    restore(mask);
    return priority;
}

syscall getprio(pid32 pid)
{
    intmask mask = disable();
    pri16 priority = isbadpid(pid) ? SYSERR : proctab[pid].prprio;

    restore(mask);
    return priority;
}

/* Changes a priority, with effect at once. Returns the old one, or SYSERR. */
pri16 chprio(pid32 pid, pri16 priority)
{
    pri16 old = SYSERR;
    intmask mask = disable();

    if (!isbadpid(pid) && pid != NULLPROC && priority >= 1) {
        old = proctab[pid].prprio;
        proctab[pid].prprio = priority;
        trace_event(TRACE_PRIORITY, pid, priority);
        if (proctab[pid].prstate == PR_READY && priority != old)
            queue_insert(queue_unlink(pid), READY_QUEUE, priority);
        if (firstkey(READY_QUEUE) > proctab[currpid].prprio)
            resched();
    }
    restore(mask);
    return old;
}

/* Opens or closes a deferral. Closing the last one makes up for any missed resched. */
status resched_cntl(int32 request)
{
    status result = OK;
    intmask mask = disable();

    if (request == DEFER_START)
        defer_start();
    else if (request == DEFER_STOP && Defer.ndefers > 0)
        defer_stop();
    else
        result = SYSERR;
    restore(mask);
    return result;
}
