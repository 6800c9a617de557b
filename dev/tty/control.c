/* control(CONSOLE, ...). <tty.h> lists the functions. */
#include <xinu.h>

#include "dev/tty/tty.h"
#include "kernel/host.h"
#include "proc/hold.h"

static struct tty *const tty = &tty_console;

/* Ctrl-C is the board's for as long as this process lives. */
static pid32 break_holder;
static struct hold break_hold;

/*
 * A Ctrl-C typed just behind Enter can arrive before the shell has asked to hear of it.
 * Takes it from the type-ahead, with all that it cancels, and says if there was one.
 */
static bool8 take_early_break(void)
{
    struct ring rest = tty->arrived;

    while (!tty->piped && tty->mode != TC_MODER && rest.count > 0) {
        if (ring_take(&rest) == CONTROL_KEY('C')) {
            tty->arrived = rest;
            return TRUE;
        }
    }
    return FALSE;
}

static void give_breaks_back(pid32 pid, struct hold *hold)
{
    hold_drop(pid, hold);
    host_send("no ctrl-c");
    tty->break_to = NULLPROC;
}

static status send_breaks_to(pid32 pid)
{
    if (isbadpid(pid))
        return SYSERR;
    hold_drop(break_holder, &break_hold);
    break_holder = pid != NULLPROC ? pid : currpid;
    hold_take(break_holder, &break_hold, give_breaks_back);
    host_send("ctrl-c"); /* until now, the host took it to mean: end the run */
    tty->break_to = pid;
    tty->broken = pid != NULLPROC && take_early_break();
    return OK;
}

devcall ttycontrol(struct dentry *device, int32 function, int32 argument, int32 unused)
{
    switch (function) {
    case TC_NEXTC:
        return tty_await_line() ? (byte)tty->line[tty->taken] : EOF;
    case TC_MODER:
    case TC_MODEC:
    case TC_MODEK:
        tty->mode = function;
        return OK;
    case TC_ICHARS:
        tty_receive();
        return tty->arrived.count + tty->length - tty->taken;
    case TC_ECHO:
    case TC_NOECHO:
        tty->echo = function == TC_ECHO;
        return OK;
    case TC_BREAKTO:
        return send_breaks_to(argument);
    case TC_USEDUP:
        return tty->ended && tty->arrived.count == 0 && tty->taken == tty->length;
    case TC_ATKEYS:
        return !tty->piped && tty->mode == TC_MODEC && tty->echo;
    case TC_BROKEN:
        return tty->broken;
    case TC_NOBREAK:
        give_breaks_back(break_holder, &break_hold);
        return OK;
    default:
        return SYSERR;
    }
}
