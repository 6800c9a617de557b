/* The line to the host. tools/vexin_tool/run/session.py is its other end. */
#include "kernel/host.h"

#include <arch/board.h>
#include <stdarg.h>

#include "kernel/boot_options.h"
#include "lib/format.h"

/* No report holds this byte, so the host can tell its own lines from the rest. */
#define FOR_HOST '\1'

static bool8 hosted;

void host_start(void)
{
    boot_options_load();
    hosted = boot_option("hosted");
    uart_start(UART_CONSOLE);
    uart_start(UART_REPORTS);
}

static void to_host(void *unused, char c)
{
    uart_send(UART_REPORTS, c);
}

/* Reports and the console are two wires. This tells the host where to join them. */
void host_report_character(void *unused, char c)
{
    static uint32 told;
    static bool8 in_a_line;

    if (!hosted) {
        kputc(c);
        return;
    }
    if (!in_a_line && told != uart_console_sent)
        host_send("console %u", told = uart_console_sent);
    in_a_line = c != '\n';
    uart_send(UART_REPORTS, c);
}

void host_send(const char *format, ...)
{
    va_list arguments;

    if (!hosted)
        return;
    uart_send(UART_REPORTS, FOR_HOST);
    va_start(arguments, format);
    format_print(to_host, NULL, format, arguments);
    va_end(arguments);
    uart_send(UART_REPORTS, '\n');
}
