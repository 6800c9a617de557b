/* What the kernel needs from the board: memory, interrupt lines, a timer and UARTs. */
#pragma once

#include <kernel.h>

#include "arch/arm/versatilepb/registers.h"

/* Where the host leaves the boot options. Readable only until the MMU is on. */
#define BOARD_BOOT_BLOCK      0x1000
#define BOARD_BOOT_BLOCK_SIZE 0xF000

#define IRQ_TIMER   4
#define IRQ_ALARM   5
#define IRQ_CONSOLE 12
#define IRQ_LINES   32

enum uart_channel {
    UART_CONSOLE,
    UART_REPORTS,
    UART_TRACE
};

/* Call it before the MMU is on. */
uint32 board_ram_size(void);

/* Stops for good, without a reset. Interrupts must be disabled. */
_Noreturn void board_halt(void);

/* Counts BOARD_COUNTER_HZ times a second, and so wraps after 179 s. */
#define BOARD_COUNTER_HZ 24000000
VEXIN_INLINE uint32 board_counter(void)
{
    return *SYSTEM_COUNTER;
}

/* Seconds since the start of 1970, in UTC. */
VEXIN_INLINE uint32 board_date(void)
{
    return *PL031_SECONDS;
}

VEXIN_INLINE void irq_enable(int32 irq)
{
    PL190->enable = 1U << irq;
}

/* The clock's line if it is raised, or else the highest that is, or -1. */
VEXIN_INLINE int32 irq_pending(void)
{
    uint32 raised = PL190->raised;

    if (raised & 1U << IRQ_TIMER)
        return IRQ_TIMER;
    return raised != 0 ? IRQ_LINES - 1 - __builtin_clz(raised) : -1;
}

/* Raises IRQ_TIMER every millisecond, until each is acknowledged. */
void timer_start(void);

/*
 * Waits while that many ticks pass unhandled, and returns with the next one pending.
 * Returns FALSE at once if now is no moment for that. Interrupts must be disabled.
 */
bool8 timer_skip(uint32 ticks);

VEXIN_INLINE void timer_acknowledge(void)
{
    SP804_TICK->interrupt_clear = 1;
}

/*
 * Raises IRQ_ALARM once, that many instructions from now, in place of any
 * earlier alarm. It is exact in counted time only. Interrupts must be disabled.
 */
void alarm_set(uint32 instructions);

void uart_start(enum uart_channel channel);
bool8 uart_can_send(enum uart_channel channel);
/* Waits, by polling, until the UART can take the byte. */
void uart_send(enum uart_channel channel, byte c);
extern uint32 uart_console_sent; /* bytes, since boot */
/*
 * Where a byte to be sent is stored. Only for a UART that never has to be waited for.
 */
VEXIN_INLINE volatile uint32 *uart_outlet(enum uart_channel channel)
{
    return &PL011(channel)->data;
}

/* The byte that has arrived, or -1. */
int32 uart_receive(enum uart_channel channel);
/* Chooses whether a waiting byte, and room to send one, raise the UART's line. */
void uart_interrupt_on(enum uart_channel channel, bool8 arrival, bool8 room);
