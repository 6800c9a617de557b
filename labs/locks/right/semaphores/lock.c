/*
 * Each waiter blocks on a semaphore of its own, and every priority is worked out again
 * after each change. A hold tells of a death, so kill is the kernel's own.
 */
#include <lock.h>
#include <xinu.h>

#include "proc/hold.h"

#define UNUSED (-1)

static bool8 created[NLOCKS];
static pid32 owner[NLOCKS];
static uint32 tickets;

static struct user {
    struct hold hold;
    pri16 base; /* 0 until the process is known here */
    lid32 wanted;
    uint32 ticket;
    sid32 turn;
} users[NPROC];

static bool8 is_waiting(pid32 pid)
{
    return users[pid].base != 0 && users[pid].wanted != UNUSED;
}

static void recompute(void)
{
    pri16 due[NPROC];

    for (pid32 pid = 0; pid < NPROC; pid++)
        due[pid] = users[pid].base;
    for (pid32 giver = 0; giver < NPROC; giver++) {
        for (pid32 pid = giver; is_waiting(pid);) {
            pid = owner[users[pid].wanted];
            if (due[pid] < users[giver].base)
                due[pid] = users[giver].base;
        }
    }
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (due[pid] == 0 || due[pid] == proctab[pid].prprio)
            continue;
        proctab[pid].prprio = due[pid];
        if (proctab[pid].prstate == PR_READY)
            insert(getitem(pid), readylist, due[pid]);
    }
}

static bool8 is_ahead(pid32 one, pid32 other)
{
    int32 lead = proctab[one].prprio - proctab[other].prprio;

    return lead > 0 || (lead == 0 && users[one].ticket < users[other].ticket);
}

static void stop_waiting(pid32 pid)
{
    users[pid].wanted = UNUSED;
    semdelete(users[pid].turn);
}

static void pass(lid32 lock)
{
    pid32 next = UNUSED;

    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (is_waiting(pid) && users[pid].wanted == lock &&
            (next == UNUSED || is_ahead(pid, next)))
            next = pid;
    }
    owner[lock] = next;
    if (next != UNUSED)
        stop_waiting(next);
}

static void at_death(pid32 pid, struct hold *hold)
{
    if (is_waiting(pid))
        stop_waiting(pid);
    for (lid32 lock = 0; lock < NLOCKS; lock++) {
        if (created[lock] && owner[lock] == pid)
            pass(lock);
    }
    users[pid].base = 0;
    recompute();
    resched();
}

static struct user *user_of(pid32 pid)
{
    if (users[pid].base == 0) {
        users[pid] = (struct user){.base = proctab[pid].prprio, .wanted = UNUSED};
        hold_take(pid, &users[pid].hold, at_death);
    }
    return &users[pid];
}

static bool8 exists(lid32 lock)
{
    return lock >= 0 && lock < NLOCKS && created[lock];
}

static status take(lid32 lock)
{
    struct user *self = user_of(currpid);

    if (owner[lock] == UNUSED) {
        owner[lock] = currpid;
        return OK;
    }
    pid32 end = owner[lock];

    while (is_waiting(end))
        end = owner[users[end].wanted];
    if (end == currpid)
        return DEADLOCK;
    if ((self->turn = semcreate(0)) == SYSERR)
        return SYSERR;
    self->wanted = lock;
    self->ticket = tickets++;
    recompute();
    return wait(self->turn);
}

syscall lock_acquire(lid32 lock)
{
    intmask mask = disable();
    status result = exists(lock) ? take(lock) : SYSERR;

    restore(mask);
    return result;
}

syscall lock_release(lid32 lock)
{
    intmask mask = disable();
    bool8 allowed = exists(lock) && owner[lock] == currpid;

    if (allowed) {
        resched_cntl(DEFER_START);
        pass(lock);
        recompute();
        resched_cntl(DEFER_STOP);
    }
    restore(mask);
    return allowed ? OK : SYSERR;
}

lid32 lock_create(void)
{
    intmask mask = disable();
    lid32 lock = NLOCKS - 1;

    while (exists(lock))
        lock--;
    if (lock >= 0) {
        created[lock] = TRUE;
        owner[lock] = UNUSED;
    }
    restore(mask);
    return lock >= 0 ? lock : SYSERR;
}

syscall lock_delete(lid32 lock)
{
    intmask mask = disable();
    bool8 allowed = exists(lock) && owner[lock] == UNUSED;

    if (allowed)
        created[lock] = FALSE;
    restore(mask);
    return allowed ? OK : SYSERR;
}

pri16 chprio(pid32 pid, pri16 priority)
{
    intmask mask = disable();
    pri16 old = SYSERR;

    if (!isbadpid(pid) && pid != NULLPROC && priority >= 1) {
        old = user_of(pid)->base;
        users[pid].base = priority;
        recompute();
        resched();
    }
    restore(mask);
    return old;
}
