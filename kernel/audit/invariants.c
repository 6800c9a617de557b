/* Everything that must be true of the kernel's tables between two system calls. */
#include <arch/mmu.h>
#include <xinu.h>

#include "kernel/audit/audit.h"
#include "kernel/report/report.h"
#include "mm/stack_guard.h"
#include "proc/sched.h"

#define NO_QUEUE 0

/* The queue that each process was found on. */
static qid16 found_on[NPROC];

__attribute__((format(printf, 1, 2))) static const char *say(const char *format, ...)
{
    static char sentence[200];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    return sentence;
}

/* Walks a queue, noting its members in found_on and their number in *length. */
static const char *check_queue(qid16 q, int32 *length)
{
    int32 before = queuehead(q);

    for (*length = 0;; ++*length) {
        int32 at = queuetab[before].qnext;

        if ((at != queuetail(q) && (uint32)at >= NPROC) || queuetab[at].qprev != before)
            return say("queue %d has a broken link after entry %d", q, before);
        if (at == queuetail(q))
            return NULL;
        if (found_on[at] != NO_QUEUE)
            return say("process %d is on a queue twice", at);
        found_on[at] = q;

        int32 key = queuetab[at].qkey;

        if (q == READY_QUEUE &&
            (key != proctab[at].prprio || key > queuetab[before].qkey))
            return say("the ready list is not in order of priority at process %d", at);
        if (q == SLEEP_QUEUE && key < 0)
            return say("process %d has a negative time on the sleep queue", at);
        before = at;
    }
}

static const char *check_queues(void)
{
    int32 length;

    memset(found_on, NO_QUEUE, sizeof found_on);
    const char *problem = check_queue(READY_QUEUE, &length);

    if (problem == NULL)
        problem = check_queue(SLEEP_QUEUE, &length);
    for (sid32 sem = 0; sem < NSEM && problem == NULL; sem++) {
        const struct sentry *entry = &semtab[sem];
        int32 waiters =
            entry->sstate == S_USED && entry->scount < 0 ? -entry->scount : 0;

        if (isbadqid(entry->squeue))
            return say("semaphore %d has no queue", sem);
        problem = check_queue(entry->squeue, &length);
        if (problem == NULL && length != waiters)
            problem = say("semaphore %d has count %d but %d on its queue", sem,
                          entry->scount, length);
    }
    return problem;
}

static int32 queue_for(const struct procent *entry)
{
    switch (entry->prstate) {
    case PR_READY:
        return READY_QUEUE;
    case PR_SLEEP:
    case PR_RECTIM:
        return SLEEP_QUEUE;
    case PR_WAIT:
        return isbadsem(entry->prsem) ? EMPTY : semtab[entry->prsem].squeue;
    default:
        return NO_QUEUE;
    }
}

static const char *check_stack(pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    const char *base = entry->prstkbase;
    const char *lowest = stack_lowest(entry->prstkbase, entry->prstklen);

    if (!mmu_is_ram(base) || (uintptr)base % sizeof(uint32) != 0)
        return say("process %d has no stack at %p", pid, base);
    if (pid != currpid && *(const uint32 *)base != STACKMAGIC)
        return say("the STACKMAGIC of %s has been overwritten", label_process(pid));
    if (pid != currpid && (entry->prstkptr < lowest || entry->prstkptr > base))
        return say("the saved stack pointer of process %d is outside its stack", pid);
    for (const struct memblk *node = memlist.mnext; node != NULL; node = node->mnext) {
        if ((const char *)node < base && (const char *)node + node->mlength > lowest)
            return say("the stack of process %d is on the free list", pid);
    }
    return NULL;
}

static const char *check_process(pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    const char *state = process_state_name(entry->prstate);

    if (entry->prstate > PR_RECTIM || (entry->prstate == PR_CURR) != (pid == currpid))
        return say("process %d is in state %s while process %d runs", pid, state,
                   currpid);
    if (found_on[pid] != queue_for(entry))
        return say("process %d is in state %s but on %s", pid, state,
                   found_on[pid] == NO_QUEUE ? "no queue" : "the wrong queue");
    if (entry->prstate == PR_FREE)
        return NULL;
    if (isbadpid(entry->prparent))
        return say("the parent of process %d is the dead process %d", pid,
                   entry->prparent);
    return check_stack(pid);
}

const char *invariant_broken(void)
{
    const struct memblk *block;
    const char *problem = free_list_defect(&block);
    int32 alive = 0;

    if (problem != NULL)
        return say("free list corrupt at block %p: %s", block, problem);
    problem = check_queues();
    for (pid32 pid = 0; pid < NPROC && problem == NULL; pid++) {
        problem = check_process(pid);
        alive += proctab[pid].prstate != PR_FREE;
    }
    if (problem == NULL && alive != prcount)
        problem = say("prcount is %d but %d processes are alive", prcount, alive);
    return problem;
}

status kernel_check(void)
{
    intmask mask = disable();
    const char *problem = invariant_broken();
    bool8 magic_holds =
        problem != NULL || *(uint32 *)proctab[currpid].prstkbase == STACKMAGIC;

    if (!magic_holds)
        problem = "the STACKMAGIC of the running process has been overwritten";
    if (problem != NULL)
        report_print("vexin: warning in %s: kernel_check: %s\n", label_process(currpid),
                     problem);
    restore(mask);
    return problem == NULL ? OK : SYSERR;
}
