/* Counting semaphores. Waiters leave in the order in which they came. */
#include <arch/cpu.h>
#include <semaphore.h>

#include "proc/sched.h"

#define MAX_COUNT 0x7FFFFFFF

struct sentry semtab[NSEM];

void semaphores_start(void)
{
    for (sid32 sem = 0; sem < NSEM; sem++)
        semtab[sem].squeue = newqueue();
}

VEXIN_INLINE bool8 is_live(sid32 sem)
{
    return !isbadsem(sem) && semtab[sem].sstate != S_FREE;
}

VEXIN_INLINE void release_first(sid32 sem)
{
    make_ready(queue_pop(semtab[sem].squeue));
}

/* Takes one from the count, and blocks if that leaves it negative. */
syscall wait(sid32 sem)
{
    intmask mask = disable();

    if (!is_live(sem)) {
        restore(mask);
        return SYSERR;
    }
    int32 count = --semtab[sem].scount;

    trace_event(TRACE_WAIT, sem, count);
    if (count < 0) {
        proctab[currpid].prstate = PR_WAIT;
        proctab[currpid].prsem = sem;
        queue_link(currpid, lastid(semtab[sem].squeue));
        resched();
    }
    restore(mask);
    return OK;
}

/* Adds one to the count, and readies the first waiter if there is one. */
syscall signal(sid32 sem)
{
    intmask mask = disable();

    if (!is_live(sem) || semtab[sem].scount == MAX_COUNT) {
        restore(mask);
        return SYSERR;
    }
    int32 count = ++semtab[sem].scount;

    trace_event(TRACE_SIGNAL, sem, count);
    if (count <= 0)
        release_first(sem);
    restore(mask);
    return OK;
}

/*
 * Sets the count, and readies the waiters that it no longer accounts for, all at once.
 */
static void raise_count(sid32 sem, int32 count)
{
    int32 old = semtab[sem].scount;

    defer_start();
    semtab[sem].scount = count;
    for (; old < 0 && old < count; old++)
        release_first(sem);
    defer_stop();
}

/* Signals count times. No waiter runs until the last of them. */
syscall signaln(sid32 sem, int32 count)
{
    intmask mask = disable();
    bool8 valid = is_live(sem) && count >= 0 && semtab[sem].scount <= MAX_COUNT - count;

    if (valid) {
        trace_event(TRACE_SIGNAL, sem, semtab[sem].scount + count);
        raise_count(sem, semtab[sem].scount + count);
    }
    restore(mask);
    return valid ? OK : SYSERR;
}

/* Returns a new semaphore, or SYSERR. Ids go round, as pids do. */
sid32 semcreate(int32 count)
{
    static sid32 last = NSEM - 1;
    sid32 found = SYSERR;
    intmask mask = disable();

    for (int32 step = 1; step <= NSEM && found == SYSERR && count >= 0; step++) {
        sid32 sem = last + step < NSEM ? last + step : last + step - NSEM;

        if (semtab[sem].sstate == S_FREE)
            found = sem;
    }
    if (found != SYSERR) {
        semtab[found].sstate = S_USED;
        semtab[found].sdevice = FALSE;
        semtab[found].scount = count;
        note_semaphore(found);
        last = found;
    }
    restore(mask);
    return found;
}

/* Readies every waiter, and starts again from count. */
syscall semreset(sid32 sem, int32 count)
{
    intmask mask = disable();
    bool8 valid = is_live(sem) && count >= 0;

    if (valid)
        raise_count(sem, count);
    restore(mask);
    return valid ? OK : SYSERR;
}

/* Readies every waiter, and frees the semaphore. */
syscall semdelete(sid32 sem)
{
    intmask mask = disable();
    bool8 valid = is_live(sem);

    if (valid) {
        semtab[sem].sstate = S_FREE;
        raise_count(sem, 0);
    }
    restore(mask);
    return valid ? OK : SYSERR;
}

syscall semcount(sid32 sem)
{
    intmask mask = disable();
    int32 count = is_live(sem) ? semtab[sem].scount : SYSERR;

    restore(mask);
    return count;
}
