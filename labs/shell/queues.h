/* The functions of model.h that make and record queues. Only tests.c includes this. */
#pragma once

#include "model.h"

struct record records[NPROC];
bool8 is_in_use[NSEM];
static uint32 arrivals;

static void record(pid32 pid, int32 queue)
{
    records[pid] = (struct record){queue, ++arrivals, {pid, proctab[pid].prprio}};
    strlcpy(records[pid].member.name, proctab[pid].prname, PNMLEN);
}

void model_start(void)
{
    for (pid32 pid = 0; pid < NPROC; pid++)
        record(pid, pid <= TEST_PID ? READY_LIST : NOWHERE);
    for (sid32 sem = 0; sem < NSEM; sem++)
        is_in_use[sem] = semtab[sem].sstate == S_USED;
}

sid32 new_semaphore(int32 count)
{
    sid32 sem = semcreate(count);

    is_in_use[sem] = TRUE;
    return sem;
}

void delete_semaphore(sid32 sem)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (records[pid].queue == sem)
            remove_process(pid);
    }
    semdelete(sem);
    is_in_use[sem] = FALSE;
}

static pid32 add(void *function, pri16 priority, int32 queue)
{
    static const char *const names[] = {"worker", "a", "Main process", "100%d done",
                                        "a_very_long_name_indeed"};
    pid32 pid = create(function, MINSTK, priority, names[arrivals % 5], 1, queue);

    record(pid, queue);
    resume(pid);
    return pid;
}

/* It is below the test, which never blocks, and so it stays ready. */
pid32 add_ready(void)
{
    return add(getpid, 3 * lab_random(1, 5), READY_LIST);
}

pid32 add_waiter(sid32 sem)
{
    return add(wait, lab_random(HIGH, MAXPRIO), sem);
}

void change_priority(pid32 pid, pri16 priority)
{
    if (records[pid].queue == READY_LIST && priority != records[pid].member.priority)
        records[pid].arrival = ++arrivals;
    records[pid].member.priority = priority;
    chprio(pid, priority);
}

void remove_process(pid32 pid)
{
    records[pid].queue = NOWHERE;
    kill(pid);
}

sid32 populate(void)
{
    sid32 middle = lab_random(10, NSEM - 10);
    pid32 first;

    model_start();
    while (!is_in_use[middle] || !is_in_use[NSEM - 1])
        new_semaphore(0);
    delete_semaphore(middle - 1);
    semreset(middle + 1, 3);
    first = add_waiter(middle);
    for (int32 i = lab_random(4, 6); i > 0; i--)
        add_ready();
    add_waiter(NSEM - 1);
    add_waiter(0);
    for (int32 i = lab_random(2, 4); i > 0; i--)
        add_waiter(middle);

    /* So that the order on the queue is not that of the pids. */
    intmask mask = disable();

    enqueue(getitem(first), semtab[middle].squeue);
    record(first, middle);
    restore(mask);
    create(getpid, MINSTK, LOW, "suspended", 0);
    return middle;
}

static bool8 is_ahead(const struct record *one, const struct record *other)
{
    if (one->queue == READY_LIST && one->member.priority != other->member.priority)
        return one->member.priority > other->member.priority;
    return one->arrival < other->arrival;
}

/* As the running process would find it. */
int32 expected(int32 which, struct qmember members[NPROC])
{
    int32 count = 0;

    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (records[pid].queue != which || pid == currpid)
            continue;

        int32 at = count++;

        for (; at > 0 && is_ahead(&records[pid], &records[members[at - 1].pid]); at--)
            members[at] = members[at - 1];
        members[at] = records[pid].member;
    }
    return count;
}
