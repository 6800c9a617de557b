/* The console's lower half: starting the UART, and moving bytes to and from it. */
#include <arch/board.h>
#include <xinu.h>

#include "dev/tty/tty.h"
#include "kernel/boot_options.h"
#include "kernel/host.h"
#include "kernel/interrupt.h"

/* A wire has no end, so in piped input the host marks it: ESCAPE ESCAPE is that byte
 * itself, and ESCAPE before anything else is the end. */
#define ESCAPE 0xFF

struct tty tty_console;
static struct tty *const tty = &tty_console;

static bool8 wanted; /* some process has tried to read */

static void wake_all(const struct ring *ring)
{
    if (semtab[ring->changed].scount < 0)
        semreset(ring->changed, 0);
}

/*
 * With no room we leave a byte in the UART, which holds the sender back: none is lost.
 */
static void choose_interrupts(void)
{
    bool8 has_room = tty->arrived.count < tty->arrived.size;

    uart_interrupt_on(UART_CONSOLE, wanted && has_room, tty->outgoing.count > 0);
}

static void accept(byte c)
{
    static bool8 escaped;

    if (tty->piped && !escaped && c == ESCAPE) {
        escaped = TRUE;
        return;
    }
    if (escaped && c != ESCAPE) {
        tty->ended = TRUE;
    } else if (c == CONTROL_KEY('C') && tty->break_to != NULLPROC &&
               tty->mode != TC_MODER) {
        tty->broken = TRUE;
        send(tty->break_to, c);
    } else {
        ring_put(&tty->arrived, c);
    }
    escaped = FALSE;
}

void tty_receive(void)
{
    /* The host holds piped input back until now, so that it disturbs no other run. */
    if (!wanted)
        host_send("read");
    wanted = TRUE;

    while (tty->arrived.count < tty->arrived.size) {
        int32 c = boot_input_next();

        if (c < 0)
            c = uart_receive(UART_CONSOLE);
        if (c < 0)
            break;
        accept(c);
    }
    choose_interrupts();
    if (tty->arrived.count > 0 || tty->ended) {
        tty->awaited = FALSE;
        wake_all(&tty->arrived);
    }
}

int32 tty_next_byte(void)
{
    if (tty->arrived.count == 0)
        tty_receive();
    if (tty->arrived.count == 0)
        return tty->ended ? EOF : TTY_NOTHING;
    return ring_take(&tty->arrived);
}

/* The UART interrupts only after it has sent a byte, so a writer calls this too. */
void tty_transmit(void)
{
    while (tty->outgoing.count > 0 && uart_can_send(UART_CONSOLE))
        uart_send(UART_CONSOLE, ring_take(&tty->outgoing));
    choose_interrupts();
    wake_all(&tty->outgoing);
}

static interrupt tty_interrupt(void)
{
    if (wanted)
        tty_receive();
    tty_transmit();
}

static struct ring make_ring(byte *bytes, int32 size)
{
    sid32 changed = semcreate(0);

    semtab[changed].sdevice = TRUE;
    return (struct ring){.bytes = bytes, .size = size, .changed = changed};
}

devcall ttyinit(struct dentry *device)
{
    static byte arrived[TY_IBUFLEN], outgoing[TY_OBUFLEN];

    if (tty->arrived.bytes != NULL)
        return OK;
    tty->arrived = make_ring(arrived, sizeof arrived);
    tty->outgoing = make_ring(outgoing, sizeof outgoing);
    tty->piped = boot_option("piped");
    tty->mode = TC_MODEC;
    tty->echo = TRUE;
    interrupt_install(IRQ_CONSOLE, tty_interrupt);
    return OK;
}
