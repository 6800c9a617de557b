/*
 * What must be true of the kernel's tables between two system calls. It is structure
 * alone: links, counts and ownership. Order, keys and new states are policy.
 */
#include <arch/mmu.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/report/report.h"
#include "checks/stack_guard.h"
#include "kernel/facts.h"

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

/* Walks a queue, noting its members in found_on. */
static const char *check_queue(qid16 q)
{
    for (int32 before = queuehead(q);;) {
        int32 at = queuetab[before].qnext;

        if ((at != queuetail(q) && (uint32)at >= NPROC) || queuetab[at].qprev != before)
            return say("queue %d has a broken link after entry %d", q, before);
        if (at == queuetail(q))
            return NULL;
        if (found_on[at] != NO_QUEUE)
            return say("process %d is on a queue twice", at);
        found_on[at] = q;
        if (q == sleepq && clkhandler_is_stock && queuetab[at].qkey < 0)
            return say("process %d has a negative time on the sleep queue", at);
        before = at;
    }
}

static const char *check_semaphore(sid32 sem)
{
    const struct sentry *entry = &semtab[sem];
    int32 waiters = entry->sstate == S_USED && entry->scount < 0 ? -entry->scount : 0;
    int32 length = 0;

    if (isbadqid(entry->squeue))
        return say("semaphore %d has no queue", sem);
    for (pid32 pid = firstid(entry->squeue); pid < NPROC; pid = queuetab[pid].qnext) {
        byte state = proctab[pid].prstate;

        if (state == PR_WAIT ? proctab[pid].prsem != sem : state <= PR_RECTIM)
            return say("process %d is in state %s but on the queue of semaphore %d",
                       pid, process_state_names[state], sem);
        length++;
    }
    return length == waiters ? NULL
                             : say("semaphore %d has count %d but %d on its queue", sem,
                                   entry->scount, length);
}

static const char *check_queues(void)
{
    const char *problem = NULL;

    memset(found_on, NO_QUEUE, sizeof found_on);
    for (int32 q = NPROC; q < NQENT && problem == NULL; q += 2)
        problem = check_queue(q);
    for (sid32 sem = 0; sem < NSEM && problem == NULL; sem++)
        problem = check_semaphore(sem);
    return problem;
}

/* Any live process may be on a queue that came from newqueue. */
static bool8 belongs_on(qid16 q, byte state)
{
    bool8 sleeps = state == PR_SLEEP || state == PR_RECTIM;

    if (q == NO_QUEUE)
        return !sleeps && (state != PR_READY || !scheduler_is_stock);
    if (q == readylist)
        return state == PR_READY || (state != PR_FREE && !scheduler_is_stock &&
                                     (state == PR_CURR || state > PR_RECTIM));
    if (q == sleepq)
        return sleeps || state > PR_RECTIM;
    return state != PR_FREE;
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

/* A new state that waits on no queue may be that of a dead process, with no stack. */
static bool8 may_have_ended(pid32 pid)
{
    return proctab[pid].prstate > PR_RECTIM && found_on[pid] == NO_QUEUE;
}

static const char *check_process(pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    const char *state = process_state_names[entry->prstate];

    if ((entry->prstate == PR_CURR) != (pid == currpid))
        return say("process %d is in state %s while process %d runs", pid, state,
                   currpid);
    if (!belongs_on(found_on[pid], entry->prstate))
        return say("process %d is in state %s but on %s", pid, state,
                   found_on[pid] == NO_QUEUE ? "no queue" : "the wrong queue");
    return entry->prstate == PR_FREE || may_have_ended(pid) ? NULL : check_stack(pid);
}

const char *invariant_broken(void)
{
    const struct memblk *block;
    const char *problem = free_list_defect(&block);
    int32 alive = 0, doubtful = 0;

    if (problem != NULL)
        return say("free list corrupt at block %p: %s", block, problem);
    problem = check_queues();
    for (pid32 pid = 0; pid < NPROC && problem == NULL; pid++) {
        problem = check_process(pid);
        alive += proctab[pid].prstate != PR_FREE;
        doubtful += may_have_ended(pid);
    }
    if (problem == NULL && (prcount > alive || prcount < alive - doubtful))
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
    if (problem != NULL) {
        report_print("vexin: warning in %s: kernel_check: %s\n", label_process(currpid),
                     problem);
        report_warned();
    }
    restore(mask);
    return problem == NULL ? OK : SYSERR;
}
