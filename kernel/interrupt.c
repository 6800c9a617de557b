/* From a raised interrupt line to its handler. */
#include <arch/board.h>
#include <xinu.h>

#include "kernel/start.h"
#include "proc/sched.h"

void interrupt_dispatch(void);

/* Indexed by the line plus one: a line that drops before we look reads as -1. */
static interrupt (*handlers[1 + IRQ_LINES])(void);

static interrupt ignore(void)
{
}

void interrupts_start(void)
{
    handlers[0] = ignore;
}

status interrupt_attach(int32 irq, interrupt (*handler)(void))
{
    if (irq < 0 || irq >= IRQ_LINES || irq == IRQ_TIMER || handler == NULL)
        return SYSERR;
    handlers[1 + irq] = handler;
    irq_enable(irq);
    return OK;
}

/*
 * irq_entry calls this, on the interrupted process's stack, with interrupts disabled.
 * Any switch that the handler causes waits until the handler has finished.
 */
void interrupt_dispatch(void)
{
    int32 irq = irq_pending();

    Defer.in_handler = TRUE;
    if (irq == IRQ_TIMER) /* by far the most frequent, so it is spared the table */
        clock_tick();
    else
        handlers[1 + irq]();
    Defer.in_handler = FALSE;
    resched_if_attempted();
}
