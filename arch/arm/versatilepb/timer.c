/* The SP804 timers: one drives the clock, and one is an alarm. */
#include <arch/board.h>
#include <arch/cpu.h>

#define TICK        (SP804_HZ / 1000)
#define SAFE_MARGIN 20 /* timer counts that timer_skip needs before the next tick */

#define INSTRUCTIONS_PER_COUNT 125 /* in counted time, where each takes 8 ns */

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
    uint32 not_alarm = ~(1U << IRQ_ALARM); /* it only preempts, and nobody is running */

    /* Console input may be late, as it has no set time. Any other device may not. */
    if ((others & not_alarm) != 1U << IRQ_CONSOLE || SP804_TICK->value < SAFE_MARGIN ||
        (PL190->raised & not_alarm) != 0)
        return FALSE;
    PL190->disable = others;
    finish_period(ticks * TICK);
    timer_acknowledge();
    finish_period(TICK);
    PL190->enable = others;
    return TRUE;
}

/* Runs exactly that many instructions, and four more. */
static void waste(uint32 instructions)
{
    __asm__ volatile("   lsrs %0, %0, #1\n"
                     "   bcc  1f\n"
                     "   nop\n"
                     "1: subs %0, %0, #1\n"
                     "   bpl  1b"
                     : "+r"(instructions)
                     :
                     : "cc");
}

/* The timer is too coarse, so it is set for longer, and the excess is used up here. */
void alarm_set(uint32 instructions)
{
    uint32 counts = instructions / INSTRUCTIONS_PER_COUNT + 1;
    uint32 excess = counts * INSTRUCTIONS_PER_COUNT - instructions;

    SP804_ALARM->control = 0;
    SP804_ALARM->interrupt_clear = 1;
    SP804_ALARM->load = counts;
    SP804_ALARM->control =
        SP804_ENABLE | SP804_ONE_SHOT | SP804_32_BIT | SP804_INTERRUPT;
    waste(excess);
}
