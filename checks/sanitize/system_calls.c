/*
 * Calls that can only be mistakes. A refusal is one only if the kernel, which may be a
 * student's, really refuses, and the program does not look at the result.
 */
#include <arch/image.h>

#include "checks/sanitize/kernel.h"

#define LIKELY_PRIORITY 100 /* at most */

enum subject {
    OF_NOTHING,
    OF_A_PROCESS,
    OF_A_SEMAPHORE,
    OF_A_POOL,
    OF_A_PORT,
    OF_A_BLOCK,
    SUBJECTS
};

/* The last call to have failed, of those that make each kind of thing. */
static struct failure {
    struct deed deed;
    const char *call, *why;
} failures[SUBJECTS];

static const char is_syserr[] = "this is SYSERR, from a call that failed";

static const char *judge_pid(pid32 pid, enum call call)
{
    bool8 is_harmless = call == CALL_kill || call == CALL_getprio;

    if (pid == SYSERR)
        return is_syserr;
    if ((uint32)pid >= NPROC)
        return "no process can have this pid";
    if (pid == NULLPROC)
        return "pid 0 is the null process; was the variable never set?";
    if (proctab[pid].prstate == PR_FREE && process_notes[pid].who == 0)
        return "no process has had this pid";
    if (proctab[pid].prstate == PR_FREE)
        return is_harmless ? NULL : "that process has ended";
    if (call == CALL_suspend && proctab[pid].prstate != PR_SUSP)
        return "only a running or a ready process can be suspended, and this one is "
               "blocked";
    return NULL;
}

static const char *judge_semaphore(sid32 sem)
{
    if (isbadsem(sem))
        return sem == SYSERR ? is_syserr : "no semaphore can have this ID";
    if (semtab[sem].sstate != S_FREE)
        return NULL;
    return semaphore_notes[sem].deleted.by != 0 ? "this semaphore has been deleted"
                                                : "this semaphore was never created";
}

static const char *judge_port(int32 port)
{
    if (isbadport(port))
        return port == SYSERR ? is_syserr : "no port can have this ID";
    return porttab[port].ptstate == PT_FREE
               ? "this port has been deleted, or was never created"
               : NULL;
}

static const char *judge_create(const uint32 *argument)
{
    if (argument[0] == NULL)
        return "the function is NULL";
    if ((pri16)argument[2] < 1)
        return "the priority must be from 1 to 32767";
    if (argument[3] == NULL)
        return "the name is NULL";
    if ((int32)argument[1] < 0)
        return "the stack size is negative";
    return argument[4] > CREATE_MAXARGS ? "nargs is too large; is it missing?" : NULL;
}

static const char *unless(bool8 is_fine, const char *why)
{
    return is_fine ? NULL : why;
}

static const char *either(const char *first, const char *second)
{
    return first != NULL ? first : second;
}

/* What would make a refusal of this call a mistake, or NULL. */
static const char *judge(enum call call, const uint32 *argument, int32 *subject)
{
    int32 first = argument[0], second = argument[1];

    *subject = OF_NOTHING;
    switch (call) {
    case CALL_create:
        return judge_create(argument);
    case CALL_chprio:
        *subject = OF_A_PROCESS;
        return either(
            judge_pid(first, call),
            unless((pri16)second > 0, "the priority must be from 1 to 32767"));
    case CALL_resume:
    case CALL_suspend:
    case CALL_getprio:
    case CALL_kill:
    case CALL_send:
        *subject = OF_A_PROCESS;
        return judge_pid(first, call);
    case CALL_semcreate:
        return unless(first >= 0, "the count is negative");
    case CALL_signaln:
    case CALL_semreset:
        *subject = OF_A_SEMAPHORE;
        return either(judge_semaphore(first),
                      unless(second >= 0, "the count is negative"));
    case CALL_wait:
    case CALL_signal:
    case CALL_semdelete:
    case CALL_semcount:
        *subject = OF_A_SEMAPHORE;
        return judge_semaphore(first);
    case CALL_sleep:
    case CALL_sleepms:
    case CALL_recvtime:
        return first < 0 ? "the time is negative"
                         : unless(call == CALL_recvtime, "the time is too long");
    case CALL_getmem:
    case CALL_getstk:
        return unless(first > 0, first == 0 ? "the size is 0" : "the size is negative");
    case CALL_mkbufpool:
        return unless(first >= BP_MINB && first <= BP_MAXB && second >= 1 &&
                          second <= BP_MAXN,
                      "a pool has 1 to BP_MAXN buffers, of BP_MINB to BP_MAXB bytes");
    case CALL_getbuf:
        *subject = OF_A_POOL;
        return first == SYSERR
                   ? is_syserr
                   : unless(first >= 0 && first < nbpools, "there is no such pool");
    case CALL_freebuf:
        *subject = OF_A_BLOCK;
        return "this is not a buffer that getbuf gave";
    case CALL_ptcreate:
        return unless(first >= 0, "the capacity is negative");
    case CALL_ptsend:
    case CALL_ptrecv:
    case CALL_ptcount:
    case CALL_ptreset:
    case CALL_ptdelete:
        *subject = OF_A_PORT;
        return judge_port(first);
    case CALL_resched_cntl:
        return "no DEFER_START is open, or this is neither DEFER_START nor DEFER_STOP";
    case CALL_read:
    case CALL_write:
    case CALL_putc:
    case CALL_getc:
        return unless(!isbaddev(first),
                      "there is no such device; the device comes first");
    default:
        return NULL;
    }
}

static bool8 has_more_than_zeros(uint32 nargs, uint32 given)
{
    for (uint32 n = nargs; n < given; n++) {
        if (hook_argument(5 + n) != 0)
            return TRUE;
    }
    return FALSE;
}

static void check_nargs(struct site *site, const struct function *function,
                        uint32 nargs)
{
    uint32 given = site->offset - 1;

    /* create(f, ..., 0, NULL) is a habit, and harmless. */
    if (nargs > given || has_more_than_zeros(nargs, given)) {
        if (warn(site, OF_CALLS, "create: nargs is %u, but %u argument%s it", nargs,
                 given, given == 1 ? " follows" : "s follow"))
            warning_close("nargs says how many words the new process gets.");
    } else if (function != NULL && function->parameters >= 0 &&
               ((int32)nargs < function->parameters_used ||
                ((int32)nargs > function->parameters && (site->flags & SITE_EXACT) &&
                 has_more_than_zeros(function->parameters, given)))) {
        if (warn(site, OF_CALLS, "create: nargs is %u, but %s takes %d", nargs,
                 function->name, function->parameters))
            warning_close(
                "Give create one argument for each of the function's parameters.");
    }
}

static void check_create(struct site *site, const uint32 *argument)
{
    if (!image_is_code(argument[0]) && (site->flags & SITE_OF_A_CALL) &&
        argument[0] < (uintptr)minheap) {
        if (warn(site, OF_CALLS,
                 "create: its first argument, %d, is the result of a call, and no "
                 "function",
                 argument[0]))
            warning_close(
                "Write create(f, ...), not create(f(), ...), which runs f at once.");
    } else if (argument[0] != NULL && !image_is_code(argument[0]) &&
               argument[0] < (uintptr)image_code_end) {
        if (warn(site, OF_CALLS, "create: its first argument, %d, is no function",
                 argument[0]))
            warning_close("The order is function, stack size, priority, name, nargs.");
    } else if (argument[1] - 1 < LIKELY_PRIORITY && (int32)argument[2] >= MINSTK) {
        if (warn(site, OF_CALLS,
                 "create: a stack of %u bytes and a priority of %u look swapped",
                 argument[1], argument[2]))
            warning_close("The order is function, stack size, priority, name, nargs.");
    } else if (site->offset > 0 && argument[4] <= CREATE_MAXARGS) {
        check_nargs(site, function_at(argument[0]), argument[4]);
    }
}

static void check_freemem(struct site *site, uintptr pointer)
{
    const struct block *block = block_at(pointer);

    if (block == NULL || block->is_free || is_of_the_kernel(site) ||
        (block->kind != BLOCK_MALLOC && block->kind != BLOCK_BUFFER))
        return;
    if (warn(site, OF_CALLS,
             "freemem(0x%08x): this block came from %s, not from getmem", pointer,
             block->kind == BLOCK_MALLOC ? "malloc" : "getbuf")) {
        tell_deed("It was allocated", block->taken);
        warning_close(
            "freemem goes with getmem, free with malloc, and freebuf with getbuf.");
    }
}

static void check_freebuf(struct site *site, struct pending *call)
{
    const struct block *block = block_at(call->arguments[0]);

    if (block == NULL || block->kind != BLOCK_BUFFER ||
        block->start != call->arguments[0])
        return;
    call->refusal = NULL;
    if (block->is_free &&
        warn(site, OF_CALLS, "freebuf(0x%08x): this buffer is already free",
             block->start)) {
        tell_deed("It was freed", block->freed);
        warning_close("Free each buffer once, in the process that has it last.");
    }
}

void system_call_check(struct site *site, struct pending *call)
{
    const uint32 *argument = call->arguments;

    if (RACE_IMAGE)
        race_call(site, call);
    if (site->call >= CALL_ready && site->call <= CALL_getlast) {
        if (is_of_the_kernel(site) && hook_interrupts_enabled() &&
            warn(site, OF_CALLS, "%s calls %s with interrupts enabled",
                 site->function->name, site->text))
            warning_close("Kernel code must disable interrupts around resched, ready "
                          "and the queue calls.");
        return;
    }
    call->refusal = judge(site->call, argument, &call->subject);
    if (is_of_the_kernel(site) && !hook_interrupts_enabled())
        call->refusal =
            NULL; /* the book's kill, too, sends to a parent that has gone */
    if (site->call == CALL_create)
        check_create(site, argument);
    else if (site->call == CALL_freemem)
        check_freemem(site, argument[0]);
    else if (site->call == CALL_freebuf)
        check_freebuf(site, call);
    else if (call->subject == OF_A_SEMAPHORE && !isbadsem(argument[0]))
        semaphore_call_check(site, call);
}

static void note_failure(enum subject made, const struct site *site, const char *why)
{
    failures[made] = (struct failure){deed_now(), site->text, why};
}

/* A refusal that programs test for is no mistake, but may explain a later one. */
static void remember(const struct site *site, const struct pending *call)
{
    pid32 pid = call->arguments[0];

    if (site->call == CALL_create)
        note_failure(OF_A_PROCESS, site,
                     either(call->refusal, prcount >= NPROC
                                               ? "the process table was full"
                                               : "there was no memory for the stack"));
    else if (site->call == CALL_semcreate)
        note_failure(OF_A_SEMAPHORE, site,
                     either(call->refusal, "the semaphore table was full"));
    else if (site->call == CALL_mkbufpool)
        note_failure(OF_A_POOL, site,
                     either(call->refusal, "there was no room for another pool"));
    else if (site->call == CALL_ptcreate)
        note_failure(OF_A_PORT, site,
                     either(call->refusal, "there was no room for another port"));
    else if (site->call == CALL_getmem || site->call == CALL_getstk ||
             site->call == CALL_getbuf)
        note_failure(OF_A_BLOCK, site,
                     either(call->refusal, "no free block was large enough"));
    else if (site->call == CALL_resume && !isbadpid(pid))
        process_notes[pid].early_resume = deed_now();
    else if (site->call == CALL_send && !isbadpid(pid) && !(site->flags & SITE_TESTED))
        process_notes[pid].lost_message = deed_now();
}

static void tell_failure(enum subject made)
{
    const struct failure *failure = &failures[made];

    if (failure->why != NULL)
        report_print("  %s had failed in %s: %s.\n", failure->call,
                     label_code(failure->deed.at), failure->why);
}

void sanitize_tell_allocation(void)
{
    tell_failure(OF_A_BLOCK);
}

static void warn_refusal(struct site *site, const struct pending *call)
{
    int32 id = call->arguments[0];
    bool8 shows_it = site->call != CALL_create && site->call != CALL_freebuf;

    if (!(shows_it
              ? warn(site, OF_CALLS, "%s(%d) was refused: %s", site->text, id,
                     call->refusal)
              : warn(site, OF_CALLS, "%s was refused: %s", site->text, call->refusal)))
        return;
    if (id == SYSERR) {
        tell_failure(call->subject);
    } else if (call->subject == OF_A_SEMAPHORE && !isbadsem(id) &&
               semaphore_notes[id].deleted.by != 0) {
        report_print("  It was %s.\n", label_semaphore(id));
        tell_deed("It was deleted", semaphore_notes[id].deleted);
    } else if (call->subject == OF_A_PROCESS && (uint32)id < NPROC &&
               process_notes[id].who != 0) {
        report_print("  That is %s.\n", label_who(process_notes[id].who));
        if (proctab[id].prstate == PR_FREE &&
            function_at(process_notes[id].killed.at) != NULL)
            tell_deed("It was killed", process_notes[id].killed);
    }
    warning_close("The call did nothing, and returned SYSERR.");
}

void system_call_result(struct site *site, struct pending *call, uint32 result)
{
    if (result == (uint32)SYSERR) {
        remember(site, call);
        if (call->refusal != NULL && !(site->flags & SITE_TESTED))
            warn_refusal(site, call);
    } else if (site->call == CALL_getmem || site->call == CALL_getbuf ||
               site->call == CALL_malloc) {
        if (!RACE_IMAGE)
            watch_new_block(result);
    } else if (site->call == CALL_semcreate || call->subject == OF_A_SEMAPHORE) {
        semaphore_call_result(site, call, result);
    }
}
