/*
 * Events for a timeline. They leave at once, over the third UART, so they take no
 * memory and survive any crash. tools/vexin_tool/timeline/events.py reads them.
 *
 * An event is its kind, four bytes of the board's counter, and some numbers. A number
 * is seven bits to a byte, lowest first, with the top bit set in all but the last.
 */
#include <arch/board.h>
#include <xinu.h>

#include "checks/trace.h"
#include "kernel/boot_options.h"
#include "kernel/interrupt.h"
#include "lib/format.h"

bool8 trace_enabled;
bool8 trace_step_is_due;

static uint32 limit;  /* events that the host wants */
static uint32 events; /* and events that there have been */
static uint32 ticks;  /* as last sent */

/*
 * A seeded run does all this work even if no trace is wanted, and sends it nowhere. So
 * adding --trace moves no instruction, and shows the very same run.
 */
static uint32 nowhere;
static volatile uint32 *outlets[2] = {&nowhere, &nowhere};
static volatile uint32 *outlet;

VEXIN_INLINE void put_number(uint32 number)
{
    volatile uint32 *to = outlet;

    for (; number > 0x7F; number >>= 7)
        *to = number | 0x80;
    *to = number;
}

VEXIN_INLINE void put_event(uint32 kind, uint32 first, uint32 second)
{
    volatile uint32 *to = outlet;
    uint32 time = board_counter();

    *to = kind;
    *to = time;
    *to = time >> 8;
    *to = time >> 16;
    *to = time >> 24;
    put_number(first);
    put_number(second);
}

void trace_number(uint32 number)
{
    put_number(number);
}

void trace_text(const char *characters, uint32 most)
{
    uint32 length = strnlen(characters, most);

    put_number(length);
    for (uint32 i = 0; i < length; i++)
        put_number((byte)characters[i]);
}

void trace_record(enum trace_kind kind, uint32 first, uint32 second)
{
    outlet = outlets[(events < limit) | (kind == TRACE_END)];
    if (clock_now() - ticks >= 1000)
        put_event(TRACE_TICKS, ticks = clock_now(), 0);
    put_event(kind, first, kind == TRACE_END ? events : second);
    events++;
    trace_step_is_due = TRUE;
}

void trace_aside(uint32 kind, uint32 first, uint32 second)
{
    outlet = outlets[events <= limit];
    put_event(kind, first, second);
}

static void put_character(void *unused, char c)
{
    if (c != '\0')
        put_number((byte)c);
}

void trace_report(const char *format, va_list arguments)
{
    if (!trace_has_tables)
        return;
    if (strncmp(format, "vexin:", strlen("vexin:")) == 0)
        trace_step_is_due = TRUE; /* so that it has a moment of its own */
    trace_step();
    trace_aside(TRACE_REPORT, 0, 0);
    format_print(put_character, NULL, format, arguments);
    put_number(0);
}

void trace_start(void)
{
    limit = boot_option("trace");
    trace_enabled = VEXIN_CHECKED && (limit > 0 || boot_option("seeded"));
    if (trace_enabled && limit > 0) {
        uart_start(UART_TRACE);
        outlet = outlets[1] = uart_outlet(UART_TRACE);
        put_event(TRACE_BOOT, (uintptr)minheap, (uintptr)maxheap);
    }
    if (trace_enabled && boot_option("tables"))
        trace_tables_start();
}
