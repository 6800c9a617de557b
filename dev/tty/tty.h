/*
 * The console driver.
 *
 *   UART -> interrupt.c -> arrived -> input.c (editing, echo) -> line -> getc, read
 *   UART <- interrupt.c <- outgoing <- output.c <- putc, write
 *
 * Editing and echo are done by the process that reads, not by the interrupt handler, so
 * a transcript does not depend on when its input arrived. Interrupts must be disabled
 * for everything here; the device switch sees to that.
 */
#pragma once

#include <device.h>
#include <tty.h>

#define CONTROL_KEY(letter) ((letter) - '@')
#define TTY_NOTHING         (-100) /* no byte yet: unlike EOF, one may still come */

struct ring {
    byte *bytes;
    int32 size, first, count;
    sid32 changed; /* processes wait here to look at the ring again */
};

struct tty {
    struct ring arrived, outgoing;
    bool8 piped;   /* input comes from a pipe or a file, not from a keyboard */
    bool8 ended;   /* and that has run out */
    bool8 awaited; /* a reader has blocked since input last arrived */
    int32 mode;    /* TC_MODEC, TC_MODEK or TC_MODER */
    bool8 echo;

    char line[TY_IBUFLEN];
    int32 length, taken;
    bool8 finished; /* editing is over: readers may take from the line */

    pid32 break_to; /* who hears of Ctrl-C */
    bool8 broken;
};

extern struct tty tty_console;

VEXIN_INLINE void ring_put(struct ring *ring, byte c)
{
    int32 at = ring->first + ring->count++;

    ring->bytes[at < ring->size ? at : at - ring->size] = c;
}

VEXIN_INLINE byte ring_take(struct ring *ring)
{
    byte c = ring->bytes[ring->first];

    ring->first = ring->first + 1 < ring->size ? ring->first + 1 : 0;
    ring->count--;
    return c;
}

/* Moves bytes between the UART and the rings, and wakes whoever that concerns. */
void tty_receive(void);
void tty_transmit(void);

/* The next unedited byte, EOF, or TTY_NOTHING. Never blocks. */
int32 tty_next_byte(void);

/* Blocks until there is something to read. Returns FALSE at the end of the input. */
bool8 tty_await_line(void);
