/* The kernel's side of the sanitizers: its processes, its heap, and its warnings. */
#include "checks/sanitize/kernel.h"

#include <arch/mmu.h>

#include "checks/stack_guard.h"
#include "kernel/facts.h"

#define MOST_BLOCKS   1024
#define MOST_WARNINGS 64
#define WINDOW        (1 << 20) /* at each end of the heap, where unset words are known */
#define DEEPEST       32        /* frames that are searched for a local */

const int32 most_blocks = MOST_BLOCKS;
struct block blocks[MOST_BLOCKS];
struct process_note process_notes[NPROC];

static struct warning {
    const char *program;
    uintptr key, pc;
    uint32 count;
} warnings[MOST_WARNINGS];
static int32 warning_count;

who32 who_is_running(void)
{
    return process_notes[currpid].who != 0 ? process_notes[currpid].who
                                           : (who32)currpid;
}

const char *label_who(who32 who)
{
    pid32 pid = pid_of(who);

    if (process_notes[pid].who != who && who != (who32)pid)
        return label_named_process(pid, "?"); /* another has had its slot since */
    return proctab[pid].prstate == PR_FREE
               ? label_named_process(pid, process_notes[pid].name)
               : label_process(pid);
}

bool8 is_readable(uintptr address)
{
    return mmu_is_ram((void *)address);
}

bool8 counts_bytes(int32 device)
{
    return device == CONSOLE;
}

struct pending *pending_call(void)
{
    pid32 pid = (uint32)currpid < NPROC ? currpid : NULLPROC; /* resched may be wrong */

    return &process_notes[pid].calls[Defer.in_handler != 0];
}

uint32 *unset_bits(uintptr address)
{
    static uint32 bits[2][WINDOW / BITS_SPAN];
    uint32 from_bottom = address / BITS_SPAN - (uintptr)minheap / BITS_SPAN;
    uint32 from_top = (uintptr)maxheap / BITS_SPAN - address / BITS_SPAN;

    if (from_bottom < WINDOW / BITS_SPAN)
        return &bits[0][from_bottom];
    return from_top < WINDOW / BITS_SPAN ? &bits[1][from_top] : NULL;
}

static bool8 is_in_stack_of(pid32 pid, uintptr address)
{
    return (uintptr)proctab[pid].prstkbase + sizeof(uint32) - 1 - address <
           proctab[pid].prstklen;
}

static struct unwinder place_of_hook(void)
{
    return (struct unwinder){hook_pc(), 0, hook_registers.fp, hook_registers.sp};
}

enum in_stack stack_search(uintptr address, uintptr *fp, who32 *owner)
{
    pid32 pid = currpid;
    struct unwinder place = place_of_hook();

    *owner = who_is_running();
    if (address < (uintptr)minheap)
        return NOT_IN_A_STACK;
    if (!is_in_stack_of(pid, address)) {
        const struct block *block = block_at(address);

        if (block == NULL || block->kind != BLOCK_PROCESS || block->is_free)
            return NOT_IN_A_STACK;
        *owner = block->taken.by;
        pid = pid_of(*owner);
        if (!is_alive(*owner) || !ctxsw_is_stock || !is_in_stack_of(pid, address))
            return IN_A_STACK;
        if (!is_in_stack_of(pid, place.sp)) /* resched changes currpid, then stacks */
            place = unwind_from_frame(proctab[pid].prstkptr);
    }
    if (!is_in_stack_of(pid, place.sp)) /* it is running on a stack of its own making */
        return IN_A_STACK;
    if (address < place.sp)
        return BELOW_THE_FRAMES;
    for (int32 depth = 0; place.fp < address; depth++) {
        if (depth == DEEPEST || place.fp == 0 ||
            !unwind_step(&place, proctab[pid].prstkbase))
            return IN_A_STACK;
    }
    *fp = place.fp;
    return is_in_stack_of(pid, *fp) && *fp % sizeof(uint32) == 0 ? IN_A_FRAME
                                                                 : IN_A_STACK;
}

/*
 * A program that scans a whole stack must get past its guard page, which the stack
 * therefore loses. Returns TRUE for such an access.
 */
static bool8 scans_a_stack(struct site *site, uintptr address, bool8 stores)
{
    const struct block *stack = block_at(address);

    if (stack == NULL || stack->kind != BLOCK_PROCESS || stack->is_free ||
        (site->flags & SITE_DIRECT))
        return FALSE;

    void *base = (void *)(stack->start + stack->room - sizeof(uint32));
    uintptr guard = (uintptr)stack_guard_of(base, stack->room);
    uintptr sp = stack->taken.by == who_is_running()
                     ? hook_registers.sp
                     : (uintptr)proctab[pid_of(stack->taken.by)].prstkptr;

    if (sp <= guard + PAGE_SIZE ||
        (address >= sp && (stores || site->visits < MOST_VISITS / 2)))
        return FALSE;
    stack_guard_clear(base, stack->room);
    if (site->kind == SITE_ACCESS)
        site_remember(site, stack->start, (stores ? sp : (uintptr)base) - stack->start,
                      FALSE);
    return TRUE;
}

bool8 check_first(struct site *site, uintptr address, uint32 size, bool8 stores)
{
    if (side_has(site, UNIT_EXPLORES_STACKS) && !is_of_the_kernel(site) &&
        scans_a_stack(site, address, stores))
        return TRUE;
    if (RACE_IMAGE) {
        race_access(site, address, size, stores);
        return TRUE;
    }
    if (!is_of_the_kernel(site) || !hook_interrupts_enabled())
        return FALSE;
    check_table_access(site, address, stores);
    return site->kind == SITE_ACCESS && address - site->offset - site->low < site->span;
}

static void taken(uintptr start, uint32 size, uint32 room, enum block_kind kind)
{
    block_taken(start, size, room, kind, unwind_program_call());
    if (RACE_IMAGE)
        race_forget(start, room);
}

void sanitize_getmem(char *block, uint32 nbytes, bool8 is_stack)
{
    if (block != (char *)SYSERR)
        taken((uintptr)block, is_stack ? roundmb(nbytes) : nbytes, roundmb(nbytes),
              is_stack ? BLOCK_GETSTK : BLOCK_GETMEM);
}

void sanitize_freemem(char *block, uint32 size)
{
    block_freed((uintptr)block, size, unwind_program_call());
}

void sanitize_malloc(void *block, uint32 size)
{
    if (block != NULL)
        taken((uintptr)block, size, size + MALLOC_SLACK, BLOCK_MALLOC);
}

void sanitize_free(void *block)
{
    const struct block *known = block_at((uintptr)block);

    if (known != NULL && known->start == (uintptr)block &&
        (known->kind == BLOCK_MALLOC || known->kind == BLOCK_BUFFER))
        block_freed(known->start, known->room, unwind_program_call());
}

void sanitize_getbuf(char *buffer, bpid32 pool)
{
    if (buffer != (char *)SYSERR && (uint32)pool < NBPOOLS && buftab[pool].bpsize > 0)
        taken((uintptr)buffer, buftab[pool].bpsize, buftab[pool].bpsize, BLOCK_BUFFER);
}

uint32 sanitize_stack_size(uint32 ssize)
{
    uint32 growth = GROWTH_UNIT;

    for (const struct unit *unit = sanitize_units; unit < sanitize_units_end; unit++)
        growth = unit->growth > growth ? unit->growth : growth;

    /* What is asked for, and the part of the overhead that frames can use. */
    uint32 usable = ssize + STACK_MARGIN + STACK_RESERVE + PAGE_SIZE;
    uint32 more = usable / GROWTH_UNIT * (growth - GROWTH_UNIT);

    return ssize < memlist.mlength / 64 ? ssize + more : ssize;
}

void sanitize_created(pid32 pid)
{
    static uint32 serial;
    struct process_note *note = &process_notes[pid];
    struct block *stack = block_at((uintptr)proctab[pid].prstkbase);

    note->who = ++serial << PID_BITS | pid;
    note->created = (struct deed){who_is_running(), unwind_program_call()};
    note->killed.by = note->early_resume.by = note->lost_message.by = 0;
    note->disable = note->calls[0].site = NULL;
    if (stack != NULL) {
        stack->kind = BLOCK_PROCESS;
        stack->taken.by = note->who;
    }
    if (RACE_IMAGE)
        race_created(pid);
}

void sanitize_killed(pid32 pid)
{
    if (isbadpid(pid) || pid == NULLPROC)
        return;
    memcpy(process_notes[pid].name, proctab[pid].prname, PNMLEN);
    process_notes[pid].killed = (struct deed){who_is_running(), unwind_program_call()};
    process_notes[pid].disable = NULL;
}

uint32 warning_count_for(const char *program, uintptr key, uintptr pc, bool8 counts)
{
    struct warning *warning = warnings;

    while (warning < &warnings[warning_count] && warning->key != key)
        warning++;
    if (warning == &warnings[MOST_WARNINGS])
        return 1;
    if (warning == &warnings[warning_count]) {
        *warning = (struct warning){program, key, pc, 1};
        warning_count++;
        return 0;
    }
    warning->count += counts;
    return warning->count;
}

bool8 sanitize_is_repeat(uintptr call)
{
    return warning_count_for(NULL, call, call, TRUE) > 0;
}

bool8 warning_open(uintptr key, uintptr pc, bool8 counts)
{
    if (RACE_IMAGE || warning_count_for(NULL, key, pc, counts) > 0)
        return FALSE;
    report_print("vexin: warning in %s: ", label_process(currpid));
    return TRUE;
}

void warning_backtrace(void)
{
    report_backtrace(place_of_hook(), proctab[currpid].prstkbase);
}

void warning_close(const char *hint)
{
    report_print("  hint: %s\n", hint);
    report_warned();
}

/* To free a part of a block is a mistake only if the rest is never freed. */
static void report_remains(void)
{
    for (const struct block *rest = blocks; rest < &blocks[block_count]; rest++) {
        if (!rest->is_free && rest->lost_its_start && rest->size > 0 &&
            function_at(rest->freed.at) != NULL &&
            !(function_at(rest->freed.at)->unit->flags & UNIT_KERNEL) &&
            warning_count_for(NULL, rest->freed.at, rest->freed.at, TRUE) == 0) {
            report_print(
                "vexin: warning in %s: freemem in %s freed only a part of a block, "
                "and the other %u bytes were never freed\n",
                label_who(rest->freed.by), label_code(rest->freed.at), rest->size);
            tell_deed("It was allocated", rest->taken);
            warning_close(
                "Give freemem the pointer and the size of getmem. sizeof p is "
                "the size of the pointer p.");
        }
    }
}

void sanitize_finish(bool8 completed)
{
    static bool8 finishing;

    if (finishing) /* --strict has cut the list short */
        return;
    finishing = TRUE;
    if (RACE_IMAGE)
        locks_report();
    else if (completed)
        report_remains();
    for (const struct warning *each = warnings; each < &warnings[warning_count];
         each++) {
        if (each->count > 1)
            report_print("vexin: the warning in %s [0x%08x] was given %u times\n",
                         each->program != NULL ? each->program
                                               : unwind_function_name(each->pc),
                         each->pc, each->count);
    }
    if (warning_count == MOST_WARNINGS)
        report_print("vexin: only the first %d warnings were shown\n", MOST_WARNINGS);
}
