/*
 * Process stacks. In the fast build a stack is just what was asked for. The checked
 * build adds to it, so that an overflow faults before it touches a neighbour:
 *
 *      base ->  | the size asked for |
 *               | STACK_MARGIN       |  unoptimised code has larger frames
 *               | STACK_RESERVE      |  for system calls and interrupts
 *               | slack              |
 *               | guard page         |  unmapped
 *    lowest ->  | slack              |  the two make one page, to align the guard
 */
#pragma once

#include <arch/mmu.h>
#include <memory.h>
#include <process.h>

#define STACK_OVERHEAD                                                                 \
    (VEXIN_CHECKED ? STACK_MARGIN + STACK_RESERVE + 2 * PAGE_SIZE : 0)

/* What to ask getstk for, to give a process ssize bytes. 0 if that is too large. */
VEXIN_INLINE uint32 stack_length(uint32 ssize)
{
    uint32 length = (ssize < MINSTK ? MINSTK : ssize) + STACK_OVERHEAD;

    return length < ssize ? 0 : roundmb(length);
}

VEXIN_INLINE char *stack_lowest(void *base, uint32 length)
{
    return (char *)((uintptr)base + sizeof(uint32) - length);
}

/* A create of your own need not have set prstksize. */
VEXIN_INLINE uint32 stack_size_asked(const struct procent *entry)
{
    return entry->prstksize != 0 ? entry->prstksize : entry->prstklen;
}

/* Guards the stack of a new process, if it really has that many bytes. */
void stack_guard_fit(const struct procent *new, uint32 length);

void stack_guard_set(void *base, uint32 length);
void stack_guard_clear(void *base, uint32 length);

/* For a stack that create did not make: unmaps its guard page, and paints the rest. */
VEXIN_INLINE void stack_guard_arm(void *base, uint32 length)
{
    if (VEXIN_CHECKED)
        stack_guard_set(base, length);
}

/* The unmapped guard page of a stack, or NULL if it has none. */
char *stack_guard_of(void *base, uint32 length);

/* The most bytes that a stack has ever held, or SYSERR if it was never painted. */
int32 stack_deepest_use(void *base, uint32 length);
