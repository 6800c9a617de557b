/* From a raised interrupt line to its handler. */
#include "kernel/interrupt.h"

#include <arch/board.h>
#include <xinu.h>

#include "kernel/facts.h"
#include "kernel/start.h"

uint32 clock_own_ticks; /* kept only for a clkhandler that may not keep count1000 */
bool8 interrupt_attached;

/* Indexed by the line plus one: a line that drops before we look reads as -1. */
static interrupt (*handlers[1 + IRQ_LINES])(void);

static interrupt ignore(void)
{
}

void interrupts_start(void)
{
    handlers[0] = ignore;
}

void clock_start(void)
{
    irq_enable(IRQ_TIMER);
    timer_start();
}

uint32 clock_now(void)
{
    return clkhandler_is_stock ? clktime * 1000 + count1000 : clock_own_ticks;
}

void interrupt_install(int32 irq, interrupt (*handler)(void))
{
    handlers[1 + irq] = handler;
    irq_enable(irq);
}

status interrupt_attach(int32 irq, interrupt (*handler)(void))
{
    if (irq < 0 || irq >= IRQ_LINES || irq == IRQ_TIMER || handler == NULL)
        return SYSERR;
    interrupt_attached = TRUE;
    interrupt_install(irq, handler);
    return OK;
}

/*
 * irq_entry calls this, on the interrupted process's stack, with interrupts disabled.
 * Any switch that the handler causes waits until the handler has finished.
 */
void interrupt_dispatch(void)
{
    int32 irq = irq_pending();

    resched_cntl(DEFER_START);
    Defer.in_handler = TRUE;
    if (irq == IRQ_TIMER) {
        timer_acknowledge();
        if (!clkhandler_is_stock)
            clock_own_ticks++;
        clkhandler();
    } else {
        handlers[1 + irq]();
    }
    Defer.in_handler = FALSE;
    resched_cntl(DEFER_STOP);
}
