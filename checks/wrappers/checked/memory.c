/* Audits of the free list, and the ledger of who has each block. */
#include "checks/audit/audit.h"
#include "checks/sanitize/attach.h"
#include "checks/stack_guard.h"
#include "checks/trace.h"
#include "checks/wrappers/wrapper.h"
#include "dev/sdcard.h"

VEXIN_INLINE void note_taken(char *block, uint32 nbytes)
{
    ledger_taken(block, roundmb(nbytes));
    if (trace_step_is_due)
        trace_step_of_memory(block, nbytes);
}

WRAPPER(char *, getmem, (uint32 nbytes), {
    ATOMICALLY(audit_free_list());
    char *block = unwrapped_getmem(nbytes);

    ATOMICALLY(note_taken(block, nbytes));
    SANITIZED(sanitize_getmem(block, nbytes, FALSE));
    return block;
})

WRAPPER(char *, getstk, (uint32 nbytes), {
    ATOMICALLY(audit_free_list());
    char *base = unwrapped_getstk(nbytes);
    char *lowest = base == (char *)SYSERR ? base : stack_lowest(base, roundmb(nbytes));

    ATOMICALLY(note_taken(lowest, nbytes));
    SANITIZED(sanitize_getmem(lowest, nbytes, TRUE));
    return base;
})

/*
 * The ledger hears of a good block first, since afterwards anybody may take it. Returns
 * FALSE for a block with a guard page in it, which freemem must not touch.
 */
static bool8 before_freemem(char *block, uint32 nbytes)
{
    uint32 size = roundmb(nbytes);

    TRACED(trace_step()); /* what kill has done so far is a step of its own */
    audit_free_list();
    if (ledger_has_stack_in(block, size)) {
        if (!ledger_is_whole_block(block, size))
            return FALSE;
        stack_guard_clear(block + size - sizeof(uint32), size);
    }
    if (is_fit_to_free(block, size))
        ledger_freed(block, size);
    return TRUE;
}

WRAPPER(syscall, freemem, (void *block, uint32 nbytes), {
    bool8 safe;

    ATOMICALLY(safe = before_freemem(block, nbytes));
    syscall result = safe ? unwrapped_freemem(block, nbytes) : SYSERR;

    if (result == SYSERR)
        ATOMICALLY(warn_refused("freemem", block, block, nbytes));
    else
        TRACED(trace_step_of_memory(block, nbytes));
    return result;
})

/* A freestk need not call freemem. */
static uint32 before_freestk(void *base, uint32 size)
{
    if (ledger_is_whole_block(stack_lowest(base, size), size))
        stack_guard_clear(base, size);
    return ledger_frees;
}

static void after_own_freestk(char *lowest, uint32 size)
{
    ledger_freed(lowest, size);
    TRACED(trace_step_of_memory(lowest, size));
}

WRAPPER(syscall, freestk, (void *base, uint32 nbytes), {
    uint32 frees, size = roundmb(nbytes);

    ATOMICALLY(frees = before_freestk(base, size));
    syscall result = unwrapped_freestk(base, nbytes);

    if (result == OK && frees == ledger_frees)
        ATOMICALLY(after_own_freestk(stack_lowest(base, size), size));
    return result;
})

/* kill frees the stack of a live process. A program may not. */
static bool8 refuses(const char *call, void *argument, char *block, uint32 nbytes)
{
    intmask mask = disable();
    bool8 live = ledger_has_stack_in(block, roundmb(nbytes)) &&
                 has_live_stack_in(block, roundmb(nbytes));

    if (live)
        warn_refused(call, argument, block, nbytes);
    restore(mask);
    return live;
}

FRONT(syscall, freemem, (void *block, uint32 nbytes), {
    return refuses("freemem", block, block, nbytes) ? SYSERR : freemem(block, nbytes);
})

/* With interrupts disabled, it may be a kill of the program's own. */
static bool8 refuses_stack(void *base, uint32 nbytes)
{
    return cpu_interrupts_enabled() &&
           refuses("freestk", base, stack_lowest(base, roundmb(nbytes)), nbytes);
}

FRONT(syscall, freestk, (void *base, uint32 nbytes),
      { return refuses_stack(base, nbytes) ? SYSERR : freestk(base, nbytes); })

/* The card's semaphores are the kernel's own, whoever happens to open it first. */
WRAPPER(devcall, sdopen, (struct dentry * device, const char *name, const char *mode), {
    ledger_keeping++;
    devcall result = unwrapped_sdopen(device, name, mode);

    ledger_keeping--;
    return result;
})
