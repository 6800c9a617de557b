/*
 * The kernel's tables, for the figures of a timeline. After each few events comes a
 * step: the words that have changed since the last one. Each word has a numbered slot,
 * and tools/vexin_tool/timeline/tables.js reads them in the same order.
 */
#include <arch/frame.h>
#include <arch/mmu.h>
#include <arch/unwind.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/trace.h"
#include "kernel/facts.h"

#define NODES       12 /* of the free list, around the block that was last touched */
#define FRAME_WORDS 24 /* a first frame, with some arguments and STACKMAGIC */

static struct {
    uint32 nproc, nsem, stock_frames, differences, readylist, sleepq, currpid;
    uint32 asked, free_bytes, node_count, first_node;
    struct {
        uint32 address, length;
    } nodes[NODES];
    struct {
        uint32 queue, count; /* the queue is 0 while the entry is free */
    } semaphores[NSEM];
    struct {
        uint32 state, semaphore, key, before, message, parent;
        uint32 stack_pointer, stack_base, word_count, words[FRAME_WORDS];
    } processes[NPROC];
} sent;

/* The entries that are worth a look, so that a step costs little in large tables. */
struct watched {
    int32 count;
    int16 ids[NPROC + NSEM];
};

static struct watched processes, semaphores;
static pid32 new_frame = SYSERR; /* whose frame has been built since the last step */
bool8 trace_has_tables;

__attribute__((noinline)) static void send_word(uint32 *slot, uint32 value)
{
    trace_number(slot - (uint32 *)&sent + 1);
    trace_number(*slot = value);
}

#define WATCH(slot, value)                                                             \
    ((slot) != (uint32)(value) ? send_word(&(slot), (uint32)(value)) : (void)0)

static void add(struct watched *watched, int32 id)
{
    for (int32 i = 0; i < watched->count; i++) {
        if (watched->ids[i] == id)
            return;
    }
    watched->ids[watched->count++] = (int16)id;
}

static void watch_frame(pid32 pid)
{
    const uint32 *words = (const uint32 *)proctab[pid].prstkptr;
    uint32 count = ((uintptr)proctab[pid].prstkbase - (uintptr)words) / 4 + 1;

    if (count > FRAME_WORDS) /* the rest belongs to its calls */
        count = sizeof(struct switch_frame) / sizeof(uint32);
    if ((uintptr)words % 4 != 0 || !mmu_is_ram(words) || !mmu_is_ram(words + count - 1))
        count = 0;
    WATCH(sent.processes[pid].stack_pointer, words);
    WATCH(sent.processes[pid].stack_base, proctab[pid].prstkbase);
    WATCH(sent.processes[pid].word_count, count);
    for (uint32 i = 0; i < count; i++)
        WATCH(sent.processes[pid].words[i], words[i]);
}

/* Each process says what is before it on its queue. That is enough to draw them all. */
static void watch_processes(void)
{
    for (int32 i = processes.count - 1; i >= 0; i--) {
        pid32 pid = processes.ids[i];
        const struct procent *entry = &proctab[pid];
        uint32 before = queuetab[pid].qprev;
        bool8 linked = before < NQENT && queuetab[before].qnext == pid;

        WATCH(sent.processes[pid].state,
              (uint32)entry->prprio << 16 | entry->prhasmsg << 8 | entry->prstate);
        WATCH(sent.processes[pid].semaphore, entry->prsem);
        WATCH(sent.processes[pid].key, queuetab[pid].qkey);
        WATCH(sent.processes[pid].before, linked ? before + 1 : 0);
        WATCH(sent.processes[pid].message, entry->prmsg);
        WATCH(sent.processes[pid].parent, entry->prparent);
        if (entry->prstate == PR_FREE)
            processes.ids[i] = processes.ids[--processes.count];
    }
}

static void watch_semaphores(void)
{
    for (int32 i = semaphores.count - 1; i >= 0; i--) {
        sid32 sem = semaphores.ids[i];
        bool8 used = semtab[sem].sstate != S_FREE;

        WATCH(sent.semaphores[sem].queue, used ? semtab[sem].squeue : 0);
        WATCH(sent.semaphores[sem].count, semtab[sem].scount);
        if (!used)
            semaphores.ids[i] = semaphores.ids[--semaphores.count];
    }
}

static void watch_free_list(const char *block)
{
    const struct memblk *node;
    uint32 count = 0, below = 0;

    if (free_list_defect(&node) != NULL)
        return;
    for (node = memlist.mnext; node != NULL; node = node->mnext, count++)
        below += (const char *)node < block;

    uint32 first = count > NODES && below > NODES / 2 ? below - NODES / 2 : 0;

    WATCH(sent.free_bytes, memlist.mlength);
    WATCH(sent.node_count, count);
    WATCH(sent.first_node, first);
    node = memlist.mnext;
    for (uint32 i = 0; i < count && i < first + NODES; i++, node = node->mnext) {
        if (i >= first) {
            WATCH(sent.nodes[i - first].address, node);
            WATCH(sent.nodes[i - first].length, node->mlength);
        }
    }
}

static void begin_step(void)
{
    struct program_call call = unwind_innermost_call();

    trace_aside(TRACE_STEP, call.from, call.to);
    trace_step_is_due = FALSE;
    WATCH(sent.readylist, readylist);
    WATCH(sent.sleepq, sleepq);
    WATCH(sent.currpid, currpid);
    if (new_frame != SYSERR && proctab[new_frame].prstate != PR_FREE)
        watch_frame(new_frame);
    new_frame = SYSERR;
    watch_processes();
    watch_semaphores();
}

/* Not inlined, so that gdb can stop at the very moment of a step. */
__attribute__((noinline)) static void end_step(void)
{
    trace_number(0);
}

void trace_step(void)
{
    if (trace_has_tables && trace_step_is_due) {
        begin_step();
        end_step();
    }
}

void trace_step_of_memory(const char *block, uint32 asked)
{
    if (trace_has_tables) {
        begin_step();
        WATCH(sent.asked, asked);
        watch_free_list(block);
        end_step();
    }
}

void trace_step_of_process(pid32 pid)
{
    if (trace_has_tables) {
        add(&processes, pid);
        begin_step();
        if (pid != currpid)
            watch_frame(pid);
        end_step();
    }
}

void trace_step_of_semaphore(sid32 sem)
{
    if (trace_has_tables && !isbadsem(sem)) {
        add(&semaphores, sem);
        begin_step();
        end_step();
    }
}

/* ctxsw has yet to push the frame, so the next step brings it. */
void trace_step_of_switch(pid32 old)
{
    trace_step();
    new_frame = old;
}

void trace_tables_start(void)
{
    trace_has_tables = TRUE;
    add(&processes, NULLPROC);
    for (sid32 sem = 0; sem < NSEM; sem++) {
        if (semtab[sem].sstate != S_FREE)
            add(&semaphores, sem);
    }
    begin_step();
    WATCH(sent.nproc, NPROC);
    WATCH(sent.nsem, NSEM);
    WATCH(sent.stock_frames, ctxsw_is_stock);
    WATCH(sent.differences, sleepq_has_differences);
    watch_free_list(NULL);
    end_step();
}
