/* The clock: each millisecond it keeps time, wakes sleepers and ends time slices. */
#include <arch/board.h>
#include <xinu.h>

#include "kernel/boot_options.h"
#include "kernel/start.h"
#include "proc/sched.h"

volatile uint32 clktime;
volatile uint32 count1000;

static bool8 counted; /* QEMU's clock runs on instructions */

interrupt clock_tick(void)
{
    timer_acknowledge();
    if (++count1000 == 1000) {
        count1000 = 0;
        clktime++;
    }
    if (nonempty(SLEEP_QUEUE))
        sleepers_tick();
    if (--preempt == 0) {
        preempt = QUANTUM;
        Defer.attempt = TRUE; /* reschedule when the handler is done */
    }
}

/*
 * In counted time nobody is watching the seconds go by, and each idle tick only costs
 * the host. So all the ticks before the next wake-up are taken as one.
 */
void clock_skip_idle_ticks(void)
{
    if (!counted || isempty(SLEEP_QUEUE) || firstkey(SLEEP_QUEUE) < 3)
        return;

    int32 ticks = firstkey(SLEEP_QUEUE) <= 1000 ? firstkey(SLEEP_QUEUE) - 1 : 1000;

    if (timer_skip(ticks)) {
        firstkey(SLEEP_QUEUE) -= ticks;
        clktime += (count1000 + ticks) / 1000;
        count1000 = (count1000 + ticks) % 1000;
    }
}

void clock_start(void)
{
    counted = boot_option("counted");
    irq_enable(IRQ_TIMER);
    timer_start();
}
