/*
 * The PL011 UARTs.
 *
 * Two things lose input under QEMU, so neither is done here: turning the FIFO on drops
 * a byte that is waiting, and clearing the receive interrupt by hand strands one.
 * Reading the byte clears the interrupt, and QEMU holds the next until then.
 */
#include <arch/board.h>

uint32 uart_console_sent;

void uart_start(enum uart_channel channel)
{
    PL011(channel)->line_control = PL011_8_BITS;
    PL011(channel)->control = PL011_ENABLE_ALL;
}

bool8 uart_can_send(enum uart_channel channel)
{
    return (PL011(channel)->flags & PL011_TRANSMIT_FULL) == 0;
}

void uart_send(enum uart_channel channel, byte c)
{
    while (!uart_can_send(channel))
        continue;
    PL011(channel)->data = c;
    uart_console_sent += channel == UART_CONSOLE;
}

int32 uart_receive(enum uart_channel channel)
{
    if (PL011(channel)->flags & PL011_NOTHING_RECEIVED)
        return -1;
    return (byte)PL011(channel)->data;
}

void uart_interrupt_on(enum uart_channel channel, bool8 arrival, bool8 room)
{
    PL011(channel)->interrupt_mask =
        (arrival ? PL011_ON_RECEIVE : 0) | (room ? PL011_ON_TRANSMIT : 0);
}
