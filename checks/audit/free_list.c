/* Checking the free list, and explaining why freemem refused a block. */
#include <arch/image.h>
#include <arch/mmu.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/report/report.h"
#include "checks/sanitize/attach.h"
#include "checks/stack_guard.h"

/*
 * Follows no link until it has been found to lead to a node inside the heap. The order
 * of the blocks, and whether neighbours have been merged, is the allocator's business.
 */
const char *free_list_defect(const struct memblk **culprit)
{
    const struct memblk *node = &memlist;
    uintptr limit = (uintptr)maxheap + 1;
    uint32 total = 0, length = 0;

    for (*culprit = node; node->mnext != NULL; total += length) {
        uintptr next = (uintptr)node->mnext;

        if (next < (uintptr)minheap || next >= limit || truncmb(next) != next ||
            next - (uintptr)node < length || !mmu_is_ram(node->mnext))
            return "its link and length do not lead on to another block of the heap";
        *culprit = node = node->mnext;
        length = node->mlength;
        if (length - 1 >= limit - next || truncmb(length) != length)
            return "its length is impossible";
        if (total + length > memlist.mlength) /* this also ends a loop */
            return "the lengths, up to this block, come to more than memlist.mlength";
    }
    /* An allocator with lists of its own leaves this one empty. */
    if (total != memlist.mlength && memlist.mnext != NULL)
        return "the lengths, up to this last block, do not add up to memlist.mlength";
    return NULL;
}

/* Who could have written on a free block: its last owner, or the block below it. */
static const char *suspects(const char *block, bool8 is_the_total)
{
    static char hint[768];
    const struct ledger_entry *below = ledger_owner(block - 1);
    const struct ledger_entry *freer = ledger_freer(block);
    size_t length =
        snprintf(hint, sizeof hint, "A free block's first 8 bytes link the list.");

    if (below != NULL)
        length +=
            snprintf(hint + length, sizeof hint - length,
                     "\n    Likely an overrun of the %u bytes at %p, taken by %s.",
                     below->size, below->start, ledger_label(below));
    if (freer != NULL)
        length +=
            snprintf(hint + length, sizeof hint - length,
                     "\n    %s a write after free: %u bytes at %p were freed by %s.",
                     below != NULL ? "Or" : "Likely", freer->size, freer->start,
                     ledger_label(freer));
    if (is_the_total && length < sizeof hint)
        snprintf(hint + length, sizeof hint - length,
                 "\n    If you changed getmem, getstk or freemem, look there first: "
                 "each must keep memlist.mlength right.");
    return hint;
}

void audit_free_list(void)
{
    static char cause[200];
    const struct memblk *block;
    const char *defect = free_list_defect(&block);

    if (defect == NULL)
        return;
    snprintf(cause, sizeof cause,
             "free list corrupt at block %p (mnext %p, mlength %u): %s", block,
             block->mnext, block->mlength, defect);
    bool8 is_the_total = strstr(defect, "memlist.mlength") != NULL;

    fault_raise((struct mistake){cause, suspects((const char *)block, is_the_total),
                                 .fatal = TRUE});
}

bool8 has_live_stack_in(const char *block, uint32 size)
{
    for (struct procent *entry = proctab; entry < &proctab[NPROC]; entry++) {
        const char *lowest = stack_lowest(entry->prstkbase, entry->prstklen);

        if (entry->prstate != PR_FREE && entry->prstklen > 0 &&
            ((uintptr)(block - lowest) < entry->prstklen ||
             (uintptr)(lowest - block) < size))
            return TRUE;
    }
    return FALSE;
}

/* Why no freemem should take a block, or NULL. */
static const char *block_defect(const char *start, uint32 size)
{
    if (start == (char *)SYSERR)
        return "this pointer is SYSERR: the allocation had failed";
    if (start < (char *)minheap || start > (char *)maxheap)
        return "this is a foreign pointer, outside the heap: free only what getmem "
               "gave";
    if (truncmb(start) != (uintptr)start)
        return "this pointer is misaligned: getmem returns multiples of 8";
    if (size - 1 > (uintptr)((char *)maxheap - start))
        return "this block runs past the end of the heap: check the size";

    for (const struct memblk *node = memlist.mnext; node != NULL; node = node->mnext) {
        const char *low = (const char *)node, *high = low + node->mlength;

        if (start < high && start + size > low)
            return start >= low && start + size <= high
                       ? "this block is already free"
                       : "this block overlaps a free block: check the size and the "
                         "pointer";
    }
    return NULL;
}

bool8 is_fit_to_free(const char *block, uint32 size)
{
    return block_defect(block, size) == NULL;
}

static const char *why_refused(const char *start, uint32 nbytes)
{
    const char *defect = block_defect(start, roundmb(nbytes));

    if (start >= (char *)minheap && has_live_stack_in(start, 1))
        return "this is a foreign pointer, into the stack of a live process";
    if (nbytes == 0 && is_fit_to_free(start, 1))
        return "the size is 0: pass the size that getmem was given";
    if (defect != NULL)
        return defect;
    if (has_live_stack_in(start, roundmb(nbytes)))
        return "this block overlaps the stack of a live process: check the size";
    return ledger_has_stack_in(start, roundmb(nbytes))
               ? "this is only a part of a stack: free prstklen bytes at prstkbase"
               : "it was refused, though nothing is wrong with it";
}

/* The program's line is no help when it is a changed kernel that made the call. */
VEXIN_INLINE void print_callers_in_the_kernel(void)
{
    const char *base = proctab[currpid].prstkbase;
    struct unwinder place = {.pc = (uintptr)warn_refused,
                             .fp = (uintptr)__builtin_frame_address(0)};

    while (image_is_checks_code(place.pc) && unwind_step(&place, base))
        continue;
    if (!image_is_program_code(place.pc))
        report_backtrace(place, base);
}

void warn_refused(const char *call, void *argument, char *block, uint32 nbytes)
{
    const struct ledger_entry *owner = ledger_owner(block);
    const struct ledger_entry *freer = owner != NULL ? NULL : ledger_freer(block);
    bool8 is_repeat = FALSE;

    SANITIZED(is_repeat = sanitize_is_repeat(unwind_program_call()));
    if (is_repeat)
        return;
    report_print("vexin: warning in %s: %s(%p, %u) in %s: %s\n", label_process(currpid),
                 call, argument, nbytes, label_code(unwind_program_call()),
                 why_refused(block, nbytes));
    print_callers_in_the_kernel();
    if (owner != NULL && image_is_program_code(owner->call) &&
        !has_live_stack_in(block, 1))
        report_print("  It is at offset %d in a block of %u bytes, taken by %s.\n",
                     block - owner->start, owner->size, ledger_label(owner));
    if (freer != NULL && !is_fit_to_free(block, 1))
        report_print("  It was freed by %s.\n", ledger_label(freer));
    if (block == (char *)SYSERR)
        SANITIZED(sanitize_tell_allocation());
    report_warned();
}
