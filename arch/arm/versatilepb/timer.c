/* The SP804 timer that drives the clock. */
#include <arch/board.h>
#include <arch/cpu.h>

#define TICK        (SP804_HZ / 1000)
#define SAFE_MARGIN 20 /* timer counts that timer_skip needs before the next tick */

static void repeat(volatile struct sp804 *timer, uint32 options)
{
    timer->load = TICK;
    timer->control = SP804_ENABLE | SP804_PERIODIC | SP804_32_BIT | options;
}

void timer_start(void)
{
    repeat(SP804_TICK, SP804_INTERRUPT);

    /*
     * In counted time QEMU skips an idle processor ahead to the next timer event, and
     * does so once more before the processor wakes. With one timer, an idle tick would
     * take two periods. A silent second timer, just behind, absorbs the extra skip.
     */
    repeat(SP804_COMPANION, 0);
}

/* Waits for the period under way to end, and sets the length of the one after it. */
static void finish_period(uint32 next_length)
{
    SP804_TICK->next_load = SP804_COMPANION->next_load = next_length;
    while (!SP804_TICK->expired)
        cpu_wait_for_interrupt();
}

bool8 timer_skip(uint32 ticks)
{
    uint32 others = PL190->enable & ~(1U << IRQ_TIMER);

    /* Console input may be late, as it has no set time. Any other device may not. */
    if (others != 1U << IRQ_CONSOLE || SP804_TICK->value < SAFE_MARGIN || PL190->raised)
        return FALSE;
    PL190->disable = others;
    finish_period(ticks * TICK);
    timer_acknowledge();
    finish_period(TICK);
    PL190->enable = others;
    return TRUE;
}
