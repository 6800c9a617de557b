/* Events for a timeline. They leave at once, over the third UART, so none is lost. */
#include <arch/board.h>
#include <vexin/hooks.h>
#include <xinu.h>

#include "kernel/boot_options.h"
#include "kernel/start.h"

bool8 trace_enabled;

void trace_start(void)
{
    trace_enabled = VEXIN_CHECKED && boot_option("trace");
    if (trace_enabled)
        uart_start(UART_TRACE);
}

void trace_record(enum trace_kind kind, uint32 first, uint32 second)
{
    const uint32 record[] = {board_counter(), kind, currpid, first, second};

    for (size_t i = 0; i < sizeof record; i++)
        uart_send(UART_TRACE, record[i / 4] >> i % 4 * 8);
}
