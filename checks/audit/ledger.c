/*
 * The ledger: who took each block and each semaphore, and where. It lies outside the
 * heap, so blocks still have no headers and cost exactly their rounded size.
 */
#include <vexin/hooks.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/audit/malloc_blocks.h"
#include "checks/report/report.h"
#include "checks/sanitize/attach.h"
#include "checks/stack_guard.h"

#define RECENT_FREES 32

int32 ledger_keeping;

static struct ledger_entry live[LEDGER_BLOCKS];
static int32 live_count;
static bool8 overflowed;

/* By a hash of its address, where in live[] a block probably is. It saves a search. */
#define HINTS (4 * LEDGER_BLOCKS)
static int32 hints[HINTS];

static struct ledger_entry freed[RECENT_FREES];
uint32 ledger_frees;

static struct ledger_entry semaphores[NSEM];
static bool8 request_failed[NPROC];

static void record(struct ledger_entry *entry, char *start, uint32 size)
{
    entry->start = start;
    entry->size = size;
    entry->call = unwind_program_call();
    entry->pid = ledger_keeping > 0 ? NULLPROC : currpid;
    for (int32 i = 0; i < PNMLEN && (entry->name[i] = proctab[currpid].prname[i]); i++)
        continue;
}

static bool8 overlaps(const struct ledger_entry *entry, const char *start, uint32 size)
{
    return (uintptr)(start - entry->start) < entry->size ||
           (uintptr)(entry->start - start) < size;
}

static int32 *hint_for(const void *start)
{
    return &hints[(uintptr)start / sizeof(struct memblk) % HINTS];
}

/* The entry of exactly this block, if its hint is right. */
static struct ledger_entry *hinted(const void *start, uint32 size)
{
    int32 i = *hint_for(start);

    return i < live_count && live[i].start == start && live[i].size == size ? &live[i]
                                                                            : NULL;
}

static void forget(struct ledger_entry *entry)
{
    *entry = live[--live_count];
    *hint_for(entry->start) = entry - live;
}

static struct ledger_entry *new_entry(void)
{
    overflowed |= live_count == LEDGER_BLOCKS;
    return live_count < LEDGER_BLOCKS ? &live[live_count++] : NULL;
}

void ledger_taken(char *block, uint32 size)
{
    request_failed[currpid] = block == (char *)SYSERR;
    if (block == (char *)SYSERR || hinted(block, size) != NULL)
        return; /* a getstk may get its block from getmem, which has recorded it */

    struct ledger_entry *entry = new_entry();

    if (entry != NULL) {
        record(entry, block, size);
        *hint_for(block) = entry - live;
    }
    trace_event(TRACE_TAKE, (uintptr)block, size);
}

/* A program may free part of a block, or several at once. Keeps what is left of one. */
static void cut_out(struct ledger_entry *entry, char *start, char *end)
{
    struct ledger_entry whole = *entry;

    forget(entry);
    if (whole.start < start && (entry = new_entry()) != NULL) {
        *entry = whole;
        entry->size = start - whole.start;
    }
    if (whole.start + whole.size > end && (entry = new_entry()) != NULL) {
        *entry = whole;
        entry->start = end;
        entry->size = whole.start + whole.size - end;
    }
}

void ledger_freed(char *block, uint32 size)
{
    struct ledger_entry *exact = hinted(block, size);

    if (exact != NULL)
        forget(exact);
    for (int32 i = live_count - 1; i >= 0 && exact == NULL; i--) {
        if (overlaps(&live[i], block, size))
            cut_out(&live[i], block, block + size);
    }
    record(&freed[ledger_frees++ % RECENT_FREES], block, size);
    SANITIZED(sanitize_freemem(block, size));
    trace_event(TRACE_FREE, (uintptr)block, size);
}

static bool8 is_guarded(const struct ledger_entry *entry)
{
    return stack_guard_of(entry->start + entry->size - sizeof(uint32), entry->size) !=
           NULL;
}

bool8 ledger_is_whole_block(const char *block, uint32 size)
{
    const struct ledger_entry *entry = hinted(block, size);

    if (entry == NULL && (entry = ledger_owner(block)) == NULL)
        return overflowed && block >= (char *)minheap && block <= (char *)maxheap;
    return entry->start == block && entry->size == size;
}

bool8 ledger_has_stack_in(const char *block, uint32 size)
{
    const struct ledger_entry *exact = hinted(block, size);

    if (exact != NULL)
        return is_guarded(exact);
    for (int32 i = 0; i < live_count; i++) {
        if (overlaps(&live[i], block, size) && is_guarded(&live[i]))
            return TRUE;
    }
    return overflowed && is_guarded(&(struct ledger_entry){(char *)block, size});
}

void ledger_semaphore(sid32 sem)
{
    if (!isbadsem(sem))
        record(&semaphores[sem], NULL, 0);
}

const struct ledger_entry *ledger_owner(const char *address)
{
    for (int32 i = 0; i < live_count; i++) {
        if (overlaps(&live[i], address, 1))
            return &live[i];
    }
    return NULL;
}

const struct ledger_entry *ledger_freer(const char *address)
{
    for (uint32 age = 1; age <= RECENT_FREES && age <= ledger_frees; age++) {
        if (overlaps(&freed[(ledger_frees - age) % RECENT_FREES], address, 1))
            return &freed[(ledger_frees - age) % RECENT_FREES];
    }
    return NULL;
}

bool8 ledger_last_request_failed(void)
{
    return request_failed[currpid];
}

const char *ledger_label(const struct ledger_entry *entry)
{
    static char labels[2][240];
    static uint32 next;
    char *label = labels[next++ % 2];

    snprintf(label, sizeof labels[0], "%s in %s",
             label_named_process(entry->pid, entry->name), label_code(entry->call));
    return label;
}

/* The book's kill ends the run before it has freed the last stack. */
static bool8 is_being_killed(const struct ledger_entry *entry)
{
    return overlaps(entry, proctab[currpid].prstkbase, 1);
}

void ledger_report_leaks(void)
{
    int32 leaks = malloc_report_leaks();

    for (int32 i = 0; i < live_count; i++) {
        /* What the null process has is the kernel's own, like malloc's supply. */
        if (live[i].pid != NULLPROC && !malloc_owns(live[i].start) &&
            !has_live_stack_in(live[i].start, live[i].size) &&
            is_fit_to_free(live[i].start, 1) && /* a changed kill may have freed it */
            !is_being_killed(&live[i])) {
            report_print("vexin: leak: %u bytes at %p, taken by %s\n", live[i].size,
                         live[i].start, ledger_label(&live[i]));
            leaks++;
        }
    }
    for (sid32 sem = 0; sem < NSEM; sem++) {
        if (semtab[sem].sstate == S_USED && semaphores[sem].pid != NULLPROC) {
            report_print("vexin: leak: semaphore %d, created by %s\n", sem,
                         ledger_label(&semaphores[sem]));
            leaks++;
        }
    }
    if (overflowed)
        report_print("vexin: some blocks went unrecorded, so there may be more leaks: "
                     "raise LEDGER_BLOCKS with --set\n");
    else if (leaks == 0)
        report_print("vexin: no leaks\n");
}
