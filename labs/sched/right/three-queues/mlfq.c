/*
 * A queue for each level, and times kept as stamps, so that a tick need not visit every
 * process. An equal never preempts, and a preempted process stays at the front.
 */
#include <mlfq.h>
#include <xinu.h>

static struct stamps {
    int32 ran, waited, level, left;
    int32 ready_since, served_at;
} table[NPROC];

static qid16 lines[NLEVELS];
static int32 now;
static bool8 turn_is_over;

void mlfq_admit(pid32 pid)
{
    table[pid] = (struct stamps){.left = SLICE(0), .served_at = now};
    for (int32 level = 0; level < NLEVELS && lines[level] == 0; level++)
        lines[level] = newqueue();
}

/* Applies the aging that is due, and returns the level. */
static int32 level_now(pid32 pid)
{
    struct stamps *its = &table[pid];
    int32 periods = (now - its->served_at) / AGING;

    if (periods > 0) {
        its->served_at += periods * AGING;
        its->level = its->level > periods ? its->level - periods : 0;
        its->left = SLICE(its->level);
    }
    return its->level;
}

static void line_up(pid32 pid, bool8 in_front)
{
    proctab[pid].prstate = PR_READY;
    table[pid].ready_since = now;
    if (pid != NULLPROC)
        insert(pid, lines[level_now(pid)], in_front);
}

static void stop_waiting(pid32 pid)
{
    table[pid].waited += now - table[pid].ready_since;
}

status ready(pid32 pid)
{
    if (isbadpid(pid))
        return SYSERR;
    if (proctab[pid].prstate == PR_READY) /* from chprio */
        stop_waiting(pid);
    line_up(pid, FALSE);
    resched();
    return OK;
}

void resched(void)
{
    pid32 old = currpid;

    if (Defer.ndefers > 0) {
        Defer.attempt = TRUE;
        return;
    }
    if (proctab[old].prstate == PR_CURR)
        line_up(old, !turn_is_over);
    turn_is_over = FALSE;
    currpid = NULLPROC;
    for (int32 level = 0; level < NLEVELS && currpid == NULLPROC; level++) {
        if (nonempty(lines[level]))
            currpid = dequeue(lines[level]);
    }
    stop_waiting(currpid);
    proctab[currpid].prstate = PR_CURR;
    if (currpid != old)
        ctxsw(&proctab[old].prstkptr, &proctab[currpid].prstkptr);
}

void clkhandler(void)
{
    struct stamps *running = &table[currpid];

    level_now(currpid);
    running->served_at = ++now;
    running->ran++;
    if (currpid != NULLPROC && --running->left == 0) {
        running->level += running->level < NLEVELS - 1;
        running->left = SLICE(running->level);
        turn_is_over = TRUE;
    }
    for (int32 level = 1; level < NLEVELS; level++) {
        for (pid32 pid = firstid(lines[level]), next; pid < NPROC; pid = next) {
            next = queuetab[pid].qnext;
            if (now - table[pid].served_at >= AGING)
                insert(getitem(pid), lines[level_now(pid)], FALSE);
        }
    }
    count1000 = now % 1000;
    clktime = now / 1000;
    if (nonempty(sleepq) && --firstkey(sleepq) <= 0)
        wakeup();
    resched();
}

syscall yield(void)
{
    intmask mask = disable();

    turn_is_over = TRUE;
    resched();
    restore(mask);
    return OK;
}

syscall suspend(pid32 pid)
{
    intmask mask = disable();
    syscall result = SYSERR;

    if (!isbadpid(pid) && pid != NULLPROC &&
        (pid == currpid || proctab[pid].prstate == PR_READY)) {
        if (pid != currpid)
            stop_waiting(getitem(pid));
        proctab[pid].prstate = PR_SUSP;
        resched();
        result = proctab[pid].prprio;
    }
    restore(mask);
    return result;
}

syscall cputime(pid32 pid)
{
    intmask mask = disable();
    syscall result = isbadpid(pid) ? SYSERR : table[pid].ran;

    restore(mask);
    return result;
}

syscall waittime(pid32 pid)
{
    intmask mask = disable();
    syscall result = isbadpid(pid) ? SYSERR : table[pid].waited;

    if (result != SYSERR && proctab[pid].prstate == PR_READY)
        result += now - table[pid].ready_since;
    restore(mask);
    return result;
}

syscall getlevel(pid32 pid)
{
    intmask mask = disable();
    syscall result = pid == NULLPROC || isbadpid(pid) ? SYSERR : level_now(pid);

    restore(mask);
    return result;
}
