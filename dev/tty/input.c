/* Reading from the console: line editing and echo. */
#include <ctype.h>
#include <xinu.h>

#include "dev/tty/tty.h"

#define ESCAPE_KEY 0x1B
#define DELETE_KEY 0x7F

static struct tty *const tty = &tty_console;

static void echo(const char *characters)
{
    if (tty->echo && tty->mode != TC_MODER)
        ttywrite(NULL, characters, (int32)strlen(characters));
}

static bool8 needs_caret(char c)
{
    return iscntrl(c) && c != '\n' && c != '\t';
}

static void append(char c)
{
    tty->line[tty->length++] = c;
    echo(needs_caret(c) ? (char[]){'^', c ^ '@', '\0'} : (char[]){c, '\0'});

    /* A line too long for the buffer is handed over in parts. */
    tty->finished = c == '\n' || tty->length == TY_IBUFLEN || tty->mode != TC_MODEC;
}

static void erase_character(void)
{
    while (tty->length > 1 && (tty->line[tty->length - 1] & 0xC0) == 0x80)
        tty->length--; /* the later bytes of a UTF-8 character */
    if (tty->length > 0)
        echo(needs_caret(tty->line[--tty->length]) ? "\b\b  \b\b" : "\b \b");
}

static void erase_word(void)
{
    while (tty->length > 0 && isspace(tty->line[tty->length - 1]))
        erase_character();
    while (tty->length > 0 && !isspace(tty->line[tty->length - 1]))
        erase_character();
}

/* Arrow and function keys send ESC, [ or O, parameters, and a letter or a tilde. */
static bool8 is_in_key_sequence(char c)
{
    static enum {
        OUTSIDE,
        OPENED,
        INSIDE
    } state;
    bool8 inside = state != OUTSIDE && !iscntrl(c);

    if (c == ESCAPE_KEY)
        state = OPENED;
    else if (inside && (state == OPENED ? c == '[' || c == 'O' : c < '@'))
        state = INSIDE;
    else
        state = OUTSIDE;
    return inside || c == ESCAPE_KEY;
}

static void edit(char c)
{
    if (!tty->piped && is_in_key_sequence(c))
        return;

    if (c == '\b' || c == DELETE_KEY) {
        erase_character();
    } else if (c == CONTROL_KEY('W')) {
        erase_word();
    } else if (c == CONTROL_KEY('U')) {
        while (tty->length > 0)
            erase_character();
    } else if (c == CONTROL_KEY('C')) {
        echo("^C");
        tty->length = 0;
        append('\n');
    } else if (c == CONTROL_KEY('D') && !tty->piped) {
        tty->finished = TRUE; /* an empty line with no newline reads as EOF */
    } else {
        append(c);
    }
}

static void accept(char c)
{
    static bool8 after_return;
    bool8 ends_crlf = after_return && c == '\n';

    after_return = c == '\r';
    if (tty->mode == TC_MODER)
        append(c);
    else if (!ends_crlf)
        (tty->mode == TC_MODEC ? edit : append)(c == '\r' ? '\n' : c);
}

bool8 tty_await_line(void)
{
    while (!tty->finished) {
        int32 c = tty_next_byte();

        if (c == TTY_NOTHING) {
            tty->awaited = TRUE;
            wait(tty->arrived.changed);
        } else if (c == EOF) {
            tty->finished = TRUE;
        } else {
            accept((char)c);
        }
    }
    tty->finished = tty->length > 0;
    return tty->finished;
}

/* Returns the next character, or EOF. */
devcall ttygetc(struct dentry *device)
{
    if (!tty_await_line())
        return EOF;

    byte c = tty->line[tty->taken++];

    if (tty->taken == tty->length) {
        tty->taken = tty->length = 0;
        tty->finished = FALSE;
    }
    return c;
}

/*
 * Reads count characters, or in cooked mode up to the end of a line. A count of 0 reads
 * what is left of a line that has been begun, and never blocks. Returns how many were
 * read, or EOF.
 */
devcall ttyread(struct dentry *device, char *buffer, int32 count)
{
    if (count < 0 || buffer == NULL)
        return SYSERR;
    if (count == 0 && tty->finished)
        count = tty->length - tty->taken;

    for (int32 length = 0; length < count; length++) {
        int32 c = ttygetc(device);

        if (c == EOF)
            return length > 0 ? length : EOF;
        buffer[length] = (char)c;
        if (c == '\n' && tty->mode == TC_MODEC)
            return length + 1;
    }
    return count;
}
