/* What is sure to happen before what: a vector clock for every way to synchronise. */
#include <vexin/hooks.h>

#include "checks/races/races.h"

#define SEMAPHORES 256
#define VARIABLES  61

static struct clock processes[TRACKS], mailboxes[TRACKS], semaphores[SEMAPHORES];
static struct clock variables[VARIABLES]; /* volatile ones, by a hash of the address */
static struct clock exclusion;            /* disable, and deferral */
static uint32 tracks_used = 1;

static struct wakeup {
    pid32 by;
    bool8 by_interrupt;
} wakeups[NPROC];

struct clock *clock_of(pid32 pid)
{
    return &processes[pid % TRACKS];
}

uint32 race_moment(void)
{
    static uint32 moment;

    return ++moment;
}

static void join(struct clock *to, const struct clock *from, bool8 firmly)
{
    for (uint32 i = 0; i < tracks_used; i++) {
        if (from->steps[i] > to->steps[i])
            to->steps[i] = from->steps[i];
        if (firmly && from->firm_steps[i] > to->firm_steps[i])
            to->firm_steps[i] = from->firm_steps[i];
    }
    if (from->slept > to->slept)
        to->slept = from->slept;
}

static void step(pid32 pid)
{
    struct clock *own = clock_of(pid);

    own->firm_steps[pid % TRACKS] = ++own->steps[pid % TRACKS];
}

static void release(struct clock *to)
{
    join(to, clock_of(currpid), TRUE);
    step(currpid);
}

static void acquire(const struct clock *from, bool8 firmly)
{
    join(clock_of(currpid), from, firmly);
}

void race_created(pid32 pid)
{
    if ((uint32)pid % TRACKS >= tracks_used)
        tracks_used = pid % TRACKS + 1;
    release(clock_of(pid));
    step(pid);
}

void race_before(int32 event, int32 subject)
{
    if (event == TRACE_SIGNAL && !isbadsem(subject))
        release(&semaphores[subject % SEMAPHORES]);
    else if (event == TRACE_SEND && !isbadpid(subject))
        release(&mailboxes[subject % TRACKS]);
}

void race_after(int32 event, int32 subject)
{
    if (event == TRACE_WAIT && !isbadsem(subject))
        acquire(&semaphores[subject % SEMAPHORES], !semaphore_notes[subject].is_mutex);
}

void race_received(void)
{
    acquire(&mailboxes[currpid % TRACKS], TRUE);
}

void race_publish(uintptr address)
{
    release(&variables[address / sizeof(uint32) % VARIABLES]);
}

void race_observe(uintptr address)
{
    acquire(&variables[address / sizeof(uint32) % VARIABLES], TRUE);
}

void race_exclusive(void)
{
    acquire(&exclusion, FALSE);
    join(&exclusion, clock_of(currpid), FALSE);
}

void race_interrupts(const struct site *site)
{
    if (site->kind != SITE_EXIT) {
        race_exclusive();
        step(currpid);
    }
}

/* The word may be a lock, and then the plain store that releases it is no race. */
void race_atomic(uintptr address)
{
    race_exclusive();
    step(currpid);
    race_forget(address, sizeof(uint32));
}

/* A process that polls the kernel's tables may learn of anybody's progress. */
void race_observe_everyone(void)
{
    for (uint32 i = 0; i < tracks_used; i++) {
        if (i != (uint32)currpid % TRACKS) {
            acquire(&processes[i], TRUE);
            step(i);
        }
    }
}

void race_slept(void)
{
    clock_of(currpid)->slept = race_moment();
}

/* Every way to wake a process, a student's too, goes through ready. */
void race_readied(pid32 pid)
{
    if (isbadpid(pid))
        return;
    wakeups[pid] = (struct wakeup){currpid, Defer.in_handler != 0};
    if (!Defer.in_handler) {
        bool8 for_a_mutex = proctab[pid].prstate == PR_WAIT &&
                            !isbadsem(proctab[pid].prsem) &&
                            semaphore_notes[proctab[pid].prsem].is_mutex;

        join(clock_of(pid), clock_of(currpid), !for_a_mutex);
        step(currpid);
    }
}

/*
 * Priority synchronises too: a ready process cannot run until a higher one has blocked.
 * But one that an interrupt woke might have broken in anywhere.
 */
void race_switch(pid32 old)
{
    if (proctab[old].prstate == PR_READY)
        return;
    for (pid32 pid = NULLPROC + 1; pid < NPROC; pid++) {
        bool8 can_run =
            proctab[pid].prstate == PR_READY || proctab[pid].prstate == PR_CURR;

        if (can_run && proctab[pid].prprio < proctab[old].prprio &&
            (!wakeups[old].by_interrupt ||
             (wakeups[pid].by == old && !wakeups[pid].by_interrupt)))
            join(clock_of(pid), clock_of(old), TRUE);
    }
    step(old);
}

void race_call(const struct site *site, const struct pending *call)
{
    pid32 pid = call->arguments[0];

    if (site->call == CALL_semcount || site->call == CALL_ptcount ||
        site->call == CALL_getprio) {
        race_observe_everyone();
    } else if ((site->call == CALL_kill || site->call == CALL_suspend ||
                site->call == CALL_resume) &&
               (uint32)pid < NPROC && pid != currpid) {
        acquire(clock_of(pid), TRUE);
        step(pid);
    }
}
