/* Polled console output and input, for use where a process must not block. */
#include <arch/board.h>
#include <arch/cpu.h>

#include "dev/tty/tty.h"
#include "lib/format.h"

syscall kputc(byte c)
{
    intmask mask = disable();

    if (c == '\n')
        uart_send(UART_CONSOLE, '\r');
    uart_send(UART_CONSOLE, c);
    restore(mask);
    return OK;
}

static void to_console(void *unused, char c)
{
    kputc(c);
}

/* No other process can run, or print, until the whole text is out. */
syscall kprintf(const char *format, ...)
{
    va_list arguments;
    intmask mask = disable();

    va_start(arguments, format);
    format_print(to_console, NULL, format, arguments);
    va_end(arguments);
    restore(mask);
    return OK;
}

/* Returns the next byte as it was typed, with no echo, or EOF. */
syscall kgetc(void)
{
    intmask mask = disable();
    int32 c = TTY_NOTHING;

    while (c == TTY_NOTHING)
        c = tty_next_byte();
    restore(mask);
    return c;
}
