/* Checking the free list, and explaining why freemem refused a block. */
#include <arch/mmu.h>
#include <vexin/hooks.h>
#include <xinu.h>

#include "kernel/audit/audit.h"
#include "kernel/report/report.h"

/*
 * Follows no link until it has been found to lead forward, to a node inside the heap.
 */
const char *free_list_defect(const struct memblk **culprit)
{
    const struct memblk *node = &memlist;
    uintptr earliest = (uintptr)minheap, limit = (uintptr)maxheap + 1;
    uint32 total = 0;
    const char *defect = NULL;

    while (defect == NULL && node->mnext != NULL) {
        uintptr next = (uintptr)node->mnext;

        if (next < earliest || next >= limit || truncmb(next) != next ||
            !mmu_is_ram(node->mnext)) {
            defect = "its link and length do not lead on to a later block of the heap";
            break;
        }
        node = node->mnext;
        uint32 length = node->mlength;

        if (length - 1 >= limit - next || truncmb(length) != length)
            defect = "its length is impossible";
        earliest = next + length + 1; /* blocks that touch would have been merged */
        total += length;
    }
    *culprit = node;
    if (defect == NULL && total != memlist.mlength)
        defect = "the lengths, up to this last block, do not add up to memlist.mlength";
    return defect;
}

/* Who could have written on a free block: its last owner, or the block below it. */
static const char *suspects(const char *block)
{
    static char hint[640];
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
        snprintf(hint + length, sizeof hint - length,
                 "\n    %s a write after free: %u bytes at %p were freed by %s.",
                 below != NULL ? "Or" : "Likely", freer->size, freer->start,
                 ledger_label(freer));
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
    fault_raise((struct mistake){cause, suspects((const char *)block), .fatal = TRUE});
}

static const char *why_refused(const char *start, uint32 nbytes)
{
    uint32 size = roundmb(nbytes);

    if (start == (char *)SYSERR)
        return "this pointer is SYSERR: the allocation had failed";
    if (start < (char *)minheap || start > (char *)maxheap)
        return "this is a foreign pointer, outside the heap: free only what getmem "
               "gave";
    if (audit_is_stack((void *)start, 1))
        return "this is a foreign pointer, into the stack of a live process";
    if (truncmb(start) != (uintptr)start)
        return "this pointer is misaligned: getmem returns multiples of 8";
    if (nbytes == 0)
        return "the size is 0: pass the size that getmem was given";
    if (size - 1 > (uintptr)((char *)maxheap - start))
        return "this block runs past the end of the heap: check the size";

    for (const struct memblk *node = memlist.mnext; node != NULL; node = node->mnext) {
        const char *low = (const char *)node, *high = low + node->mlength;

        if (start >= low && start + size <= high)
            return "this block is already free";
        if (start < high && start + size > low)
            return "this block overlaps a free block: check the size";
    }
    return audit_is_stack((void *)start, size)
               ? "this block overlaps the stack of a live process: check the size"
               : "it was refused, though nothing is wrong with it";
}

void audit_refused(void *block, uint32 nbytes)
{
    const struct ledger_entry *freer = ledger_owner(block) ? NULL : ledger_freer(block);

    report_print("vexin: warning in %s: freemem(%p, %u) in %s: %s\n",
                 label_process(currpid), block, nbytes,
                 label_code(unwind_program_call()), why_refused(block, nbytes));
    if (freer != NULL)
        report_print("  It was freed by %s.\n", ledger_label(freer));
}
