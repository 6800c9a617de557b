/*
 * Locks with priority inheritance. prprio is the effective priority, so the scheduler
 * needs no change. It is always worked out again, never restored from a saved value.
 */
#include <inheritance.h>
#include <lock.h>
#include <xinu.h>

#define PR_LOCK 8        /* on the queue of a lock */
#define NOBODY  NULLPROC /* which never takes a lock */

static struct lock {
    pid32 holder;
    qid16 waiters; /* in order of arrival, since their priorities may change */
    bool8 exists;
} locks[NLOCKS];

/* One for each slot. These could as well be fields of struct procent. */
static struct locker {
    pri16 own; /* 0 while prprio is still what create made it */
    struct lock *awaited;
} lockers[NPROC];

static struct lock *find(lid32 id)
{
    return (uint32)id < NLOCKS && locks[id].exists ? &locks[id] : NULL;
}

static pri16 own_priority(pid32 pid)
{
    if (lockers[pid].own == 0)
        lockers[pid].own = proctab[pid].prprio;
    return lockers[pid].own;
}

/* The next link of a chain: the holder of the lock that a process waits for. */
static pid32 blocker_of(pid32 pid)
{
    return lockers[pid].awaited != NULL ? lockers[pid].awaited->holder : NOBODY;
}

/* The first of the highest priority, or NOBODY, whose priority is 0. */
static pid32 best_waiter(const struct lock *lock)
{
    pid32 best = NOBODY;

    for (pid32 pid = firstid(lock->waiters); pid < NPROC; pid = queuetab[pid].qnext) {
        if (proctab[pid].prprio > proctab[best].prprio)
            best = pid;
    }
    return best;
}

static pri16 effective_priority(pid32 pid)
{
    pri16 priority = own_priority(pid);

    for (lid32 id = 0; id < NLOCKS; id++) {
        pid32 waiter = locks[id].holder == pid ? best_waiter(&locks[id]) : NOBODY;

        if (proctab[waiter].prprio > priority)
            priority = proctab[waiter].prprio;
    }
    return priority;
}

/* Brings a process up to date, and then those that it waits for. */
static void update_chain(pid32 pid)
{
    for (; pid != NOBODY; pid = blocker_of(pid)) {
        proctab[pid].prprio = effective_priority(pid);
        if (proctab[pid].prstate == PR_READY)
            insert(getitem(pid), readylist, proctab[pid].prprio);
    }
}

/* The new holder outranks or equals all who still wait, so it inherits nothing yet. */
static void hand_over(struct lock *lock)
{
    pid32 heir = best_waiter(lock);

    lock->holder = heir;
    if (heir != NOBODY) {
        lockers[heir].awaited = NULL;
        ready(getitem(heir));
    }
}

static bool8 leads_to_caller(pid32 pid)
{
    while (pid != NOBODY && pid != currpid)
        pid = blocker_of(pid);
    return pid == currpid;
}

pri16 set_own_priority(pid32 pid, pri16 priority)
{
    pri16 old = own_priority(pid);

    lockers[pid].own = priority;
    update_chain(pid);
    return old;
}

void abandon_locks(pid32 pid)
{
    update_chain(blocker_of(pid));
    for (lid32 id = 0; id < NLOCKS; id++) {
        if (locks[id].holder == pid)
            hand_over(&locks[id]);
    }
    lockers[pid] = (struct locker){0};
    resched(); /* the caller may have lost a priority that it had from the victim */
}

lid32 lock_create(void)
{
    intmask mask = disable();
    lid32 id = 0;

    while (find(id) != NULL)
        id++;
    if (id == NLOCKS) {
        restore(mask);
        return SYSERR;
    }
    if (locks[id].waiters == 0) /* a queue cannot be given back, so it is kept */
        locks[id].waiters = newqueue();
    locks[id].exists = TRUE;
    restore(mask);
    return id;
}

syscall lock_delete(lid32 id)
{
    intmask mask = disable();
    struct lock *lock = find(id);

    if (lock == NULL || lock->holder != NOBODY) {
        restore(mask);
        return SYSERR;
    }
    lock->exists = FALSE;
    restore(mask);
    return OK;
}

syscall lock_acquire(lid32 id)
{
    intmask mask = disable();
    struct lock *lock = find(id);

    if (lock == NULL || leads_to_caller(lock->holder)) {
        restore(mask);
        return lock == NULL ? SYSERR : DEADLOCK;
    }
    if (lock->holder == NOBODY) {
        lock->holder = currpid;
    } else {
        proctab[currpid].prstate = PR_LOCK;
        lockers[currpid].awaited = lock;
        enqueue(currpid, lock->waiters);
        update_chain(lock->holder);
        resched(); /* returns once hand_over has chosen us */
    }
    restore(mask);
    return OK;
}

syscall lock_release(lid32 id)
{
    intmask mask = disable();
    struct lock *lock = find(id);

    if (lock == NULL || lock->holder != currpid) {
        restore(mask);
        return SYSERR;
    }
    resched_cntl(DEFER_START); /* choose who runs only when our priority has fallen */
    hand_over(lock);
    update_chain(currpid);
    resched_cntl(DEFER_STOP);
    restore(mask);
    return OK;
}
