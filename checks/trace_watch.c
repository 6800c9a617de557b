/* From changes in the kernel's tables to events. trace.h says how. */
#include <xinu.h>

#include "checks/stack_guard.h"
#include "checks/trace.h"
#include "kernel/facts.h"

/* The live processes that the host knows of, and the state that it has for each. */
static pid32 known[NPROC] = {NULLPROC};
static int32 known_count = 1;
static byte told[NPROC] = {[NULLPROC] = PR_CURR};

static pid32 running; /* currpid changes a little before the switch */
static struct expectation expected;

/* ---- Calls. ---- */

static int32 watched_value(void)
{
    if (expected.kind == TRACE_SEND)
        return proctab[expected.subject].prhasmsg;
    if (expected.kind == TRACE_PRIORITY)
        return proctab[expected.subject].prprio;
    return semtab[expected.subject].scount;
}

static void record_effect(void)
{
    if (expected.kind == 0 || watched_value() == expected.before)
        return;
    trace_record(expected.kind, expected.subject,
                 expected.kind == TRACE_SEND ? proctab[expected.subject].prmsg
                                             : (uint32)watched_value());
    expected.kind = 0;
}

void trace_settle(void)
{
    record_effect();
    expected.kind = 0;
    trace_step();
}

void trace_expect(enum trace_kind kind, int32 subject)
{
    bool8 of_semaphore = kind == TRACE_WAIT || kind == TRACE_SIGNAL;

    trace_settle();
    if (kind != 0 && !(of_semaphore ? isbadsem(subject) : isbadpid(subject))) {
        expected = (struct expectation){kind, subject};
        expected.before = watched_value();
    }
}

struct expectation trace_put_aside(void)
{
    record_effect();
    struct expectation waiting = expected;

    expected.kind = 0;
    return waiting;
}

/* ---- Processes. ---- */

/*
 * The host knows the book's states. It learns any other's name when that first shows.
 */
static uint32 named(byte state)
{
    static bool8 introduced[256];

    if (state > PR_RECTIM && !introduced[state]) {
        introduced[state] = TRUE;
        trace_record(TRACE_STATE_NAME, state, 0);
        trace_text(process_state_names[state], 80);
    }
    return state;
}

static void adopt(pid32 pid)
{
    const struct procent *new = &proctab[pid];

    if (told[pid] != PR_FREE || new->prstate == PR_FREE)
        return;
    known[known_count++] = pid;
    told[pid] = PR_SUSP;
    trace_record(TRACE_CREATE, pid, new->prprio);
    trace_number((uintptr)stack_lowest(new->prstkbase, new->prstklen));
    trace_number(new->prstklen);
    trace_text(new->prname, PNMLEN);
    trace_step_of_process(pid);
}

/* The switch itself tells of the two processes that take part in it. */
void trace_look(void)
{
    record_effect();
    for (pid32 pid = 0; known_count < prcount && pid < NPROC; pid++)
        adopt(pid);
    for (int32 i = known_count - 1; i >= 0; i--) {
        pid32 pid = known[i];
        byte state = proctab[pid].prstate;

        if (state != told[pid] && pid != running && state != PR_CURR) {
            told[pid] = state;
            trace_record(TRACE_STATE, pid, named(state));
            trace_number(proctab[pid].prsem);
        }
        if (told[pid] == PR_FREE)
            known[i] = known[--known_count];
    }
    trace_step();
}

void trace_process(pid32 pid)
{
    adopt(pid);
    trace_look();
}

void trace_kill(pid32 pid)
{
    trace_look();
    if (!isbadpid(pid) && pid != NULLPROC)
        trace_record(TRACE_KILL, pid, 0);
}

void trace_switch(pid32 old, pid32 new)
{
    trace_settle();
    if (old == new)
        return;
    adopt(new);

    uint32 state = named(proctab[old].prstate);

    trace_record(TRACE_SWITCH, old, new);
    trace_number(state);
    trace_number(proctab[old].prsem);
    told[old] = state;
    told[new] = PR_CURR;
    running = new;
    trace_step_of_switch(old);
    if (state == PR_FREE)
        trace_look(); /* forgets it, before its pid is used again */
}
