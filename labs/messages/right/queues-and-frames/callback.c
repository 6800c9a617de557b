/*
 * A process with a callback due gets a second frame below its saved one, so that ctxsw
 * starts a detour. The clock counts the alarms down.
 */
#include <arch/frame.h>
#include <mail.h>
#include <xinu.h>

#include "proc/hold.h"

void count_down_senders(void);

static struct listener {
    struct hold hold;
    void (*reader)(umsg32), (*bell)(void);
    int32 ticks_left;
    bool8 on_detour;
} listeners[NPROC];

static bool8 has_mail(pid32 pid)
{
    return listeners[pid].reader != NULL && proctab[pid].prhasmsg;
}

static bool8 has_work(pid32 pid)
{
    return has_mail(pid) ||
           (listeners[pid].bell != NULL && listeners[pid].ticks_left == 0);
}

static void serve(void)
{
    struct listener *self = &listeners[currpid];

    for (self->on_detour = TRUE; has_work(currpid); disable()) {
        struct listener was = *self;

        if (has_mail(currpid)) {
            umsg32 message = recvclr();

            enable();
            was.reader(message);
        } else {
            self->bell = NULL;
            enable();
            was.bell();
        }
    }
    self->on_detour = FALSE;
}

static void detour(char *saved_frame)
{
    char *abandoned;

    serve();
    ctxsw(&abandoned, &saved_frame);
}

static void divert(struct procent *entry)
{
    struct switch_frame *frame =
        (struct switch_frame *)((uintptr)entry->prstkptr & ~7U) - 1;

    *frame = (struct switch_frame){.cpsr = PSR_INTERRUPTS_OFF,
                                   .lr = (uintptr)INITRET,
                                   .r0 = (uintptr)entry->prstkptr,
                                   .pc = (uintptr)detour};
    entry->prstkptr = (char *)frame;
}

void resched(void)
{
    pid32 old = currpid;

    if (Defer.ndefers > 0) {
        Defer.attempt = TRUE;
        return;
    }
    if (proctab[old].prstate == PR_CURR) {
        proctab[old].prstate = PR_READY;
        insert(old, readylist, proctab[old].prprio);
    }
    currpid = dequeue(readylist);
    proctab[currpid].prstate = PR_CURR;
    preempt = QUANTUM;

    bool8 is_due = !listeners[currpid].on_detour && has_work(currpid);

    if (currpid != old) {
        if (is_due)
            divert(&proctab[currpid]);
        ctxsw(&proctab[old].prstkptr, &proctab[currpid].prstkptr);
    } else if (is_due) {
        serve();
    }
}

void clkhandler(void)
{
    count1000 = (count1000 + 1) % 1000;
    clktime += count1000 == 0;
    if (nonempty(sleepq) && --firstkey(sleepq) <= 0)
        wakeup();
    count_down_senders();
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (listeners[pid].ticks_left > 0)
            listeners[pid].ticks_left--;
    }
    if (--preempt == 0)
        resched();
}

static void forget(pid32 pid, struct hold *hold)
{
    listeners[pid] = (struct listener){0};
}

static struct listener *enrol(void)
{
    struct listener *self = &listeners[currpid];

    if (self->hold.release == NULL)
        hold_take(currpid, &self->hold, forget);
    return self;
}

syscall onmessage(void (*callback)(umsg32 message))
{
    intmask mask = disable();

    enrol()->reader = callback;
    restore(mask);
    return OK;
}

syscall setalarm(int32 milliseconds, void (*callback)(void))
{
    intmask mask = disable();
    bool8 is_valid = milliseconds == 0 || (milliseconds > 0 && callback != NULL);

    if (is_valid) {
        enrol()->bell = milliseconds > 0 ? callback : NULL;
        enrol()->ticks_left = milliseconds;
    }
    restore(mask);
    return is_valid ? OK : SYSERR;
}
