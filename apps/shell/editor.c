/*
 * The shell's line editor: cursor keys, history and completion. On a terminal it takes
 * the keys one by one, in cbreak mode, and echoes them itself. The tty knows none of
 * it.
 */
#include "apps/shell/editor.h"

#include <ctype.h>

#include "proc/hold.h"

#define HISTORY      16
#define CONTROL(key) ((key) - '@')
#define ESCAPE       CONTROL('[')
#define DELETE_AHEAD 0x100

struct editor {
    did32 device;
    char *text;
    int32 length, cursor;
    int32 age; /* of the line from the history that is shown; 0 for the new one */
    bool8 overflowed;
};

static char history[HISTORY + 1][SHELL_BUFLEN]; /* by age */
static int32 remembered;

/* ---- The screen. ---- */

static bool8 continues_a_character(char c)
{
    return (c & 0xC0) == 0x80; /* in UTF-8 */
}

/* Prints c once for each character that lies between two places in the line. */
static void repeat(const struct editor *line, char c, int32 from, int32 to)
{
    for (; from < to; from++) {
        if (!continues_a_character(line->text[from]))
            putc(line->device, c);
    }
}

static void move_to(struct editor *line, int32 place)
{
    repeat(line, '\b', place, line->cursor);
    if (place > line->cursor)
        write(line->device, line->text + line->cursor, place - line->cursor);
    line->cursor = place;
}

static void type(struct editor *line, const char *characters, int32 count)
{
    int32 at = line->cursor;

    if (line->length + count >= SHELL_BUFLEN) {
        line->overflowed = TRUE;
        return;
    }
    memmove(line->text + at + count, line->text + at, line->length - at);
    memcpy(line->text + at, characters, count);
    line->length += count;
    move_to(line, line->length);
    move_to(line, at + count);
}

static void erase(struct editor *line, int32 from, int32 to)
{
    move_to(line, from);
    repeat(line, ' ', from, line->length);
    repeat(line, '\b', from, line->length);
    memmove(line->text + from, line->text + to, line->length - to);
    line->length -= to - from;
    line->overflowed &= line->length > 0;
    type(line, "", 0);
}

/* ---- Places in the line. ---- */

static int32 neighbour(const struct editor *line, int32 direction)
{
    int32 at = line->cursor + direction;

    while (at > 0 && at < line->length && continues_a_character(line->text[at]))
        at += direction;
    return at < 0 || at > line->length ? line->cursor : at;
}

static int32 start_of_word(const struct editor *line, int32 at)
{
    while (at > 0 && line->text[at - 1] != ' ')
        at--;
    return at;
}

static int32 before_blanks(const struct editor *line, int32 at)
{
    while (at > 0 && line->text[at - 1] == ' ')
        at--;
    return at;
}

/* ---- History and completion. ---- */

static void recall(struct editor *line, int32 age)
{
    if (age < 0 || age > remembered)
        return;
    if (line->age == 0)
        strlcpy(history[0], line->text, line->length + 1);
    erase(line, 0, line->length);
    type(line, history[age], (int32)strlen(history[age]));
    line->age = age;
}

static void remember(const char *text)
{
    if (text[strspn(text, " ")] == '\0' || strcmp(text, history[1]) == 0)
        return;
    memmove(history[2], history[1], (HISTORY - 1) * sizeof history[0]);
    strlcpy(history[1], text, SHELL_BUFLEN);
    remembered += remembered < HISTORY;
}

static void list_commands(struct editor *line, const char *begun, int32 length)
{
    int32 cursor = line->cursor, column = 0;

    move_to(line, line->length);
    for (const struct cmdent *each = cmdtab; each < cmdtab + ncmd; each++) {
        if (strncmp(each->cname, begun, length) == 0)
            fprintf(line->device, "%s%-12s", column++ % 6 ? "" : "\n", each->cname);
    }
    fprintf(line->device, "\n" SHELL_PROMPT "%.*s", line->length, line->text);
    move_to(line, cursor);
}

/* Completes a command's name, as the first word or after help. */
static void complete(struct editor *line)
{
    int32 start = start_of_word(line, line->cursor), length = line->cursor - start;
    int32 before = before_blanks(line, start), shared = 0, matches = 0;
    const char *begun = line->text + start, *first = NULL;

    if (before > 0 && (before != 4 || strncmp(line->text, "help", 4) != 0))
        return;
    for (const struct cmdent *each = cmdtab; each < cmdtab + ncmd; each++) {
        if (strncmp(each->cname, begun, length) != 0)
            continue;
        if (matches++ == 0)
            shared = (int32)strlen(first = each->cname);
        while (strncmp(first, each->cname, shared) != 0)
            shared--;
    }
    if (shared > length)
        type(line, first + length, shared - length);
    else if (matches > 1)
        list_commands(line, begun, length);
    if (matches == 1)
        type(line, " ", 1);
}

/* ---- Keys. ---- */

/* A cursor key sends ESC, [ or O, perhaps numbers, and a letter or a tilde. */
static int read_key(did32 device)
{
    int c = fgetc(device), number = 0;

    if (c != ESCAPE)
        return c;
    if ((c = fgetc(device)) != '[' && c != 'O')
        return c == EOF || iscntrl(c) ? c : '\0';
    while ((c = fgetc(device)) >= ' ' && c < '@')
        number = number == 0 ? c : '?';
    if (c == '~' && number == '3')
        return DELETE_AHEAD;
    if (c == '~')
        c = number == '1' || number == '7'   ? 'H'
            : number == '4' || number == '8' ? 'F'
                                             : c;

    const char *keys = "ABCDHF", *found = c > 0 ? strchr(keys, c) : NULL;

    return found != NULL ? CONTROL("PNFBAE"[found - keys]) : c < ' ' ? c : '\0';
}

static void act(struct editor *line, int key)
{
    switch (key) {
    case CONTROL('A'):
    case CONTROL('E'):
        move_to(line, key == CONTROL('A') ? 0 : line->length);
        break;
    case CONTROL('B'):
    case CONTROL('F'):
        move_to(line, neighbour(line, key == CONTROL('B') ? -1 : 1));
        break;
    case CONTROL('P'):
    case CONTROL('N'):
        recall(line, line->age + (key == CONTROL('P') ? 1 : -1));
        break;
    case TY_BACKSP:
    case TY_BACKSP2:
        erase(line, neighbour(line, -1), line->cursor);
        break;
    case TY_EOFCH:
    case DELETE_AHEAD:
        erase(line, line->cursor, neighbour(line, 1));
        break;
    case CONTROL('W'):
        erase(line, start_of_word(line, before_blanks(line, line->cursor)),
              line->cursor);
        break;
    case TY_KILLCH:
        erase(line, 0, line->length);
        break;
    case '\t':
        complete(line);
        break;
    default:
        if (!iscntrl(key))
            type(line, &(char){(char)key}, 1);
    }
}

static status edit_line(did32 device, char *buffer)
{
    struct editor line = {device, buffer};
    int key;

    while ((key = read_key(device)) != '\n' && key != CONTROL('C')) {
        if (key == EOF || (key == TY_EOFCH && line.length == 0)) {
            putc(device, '\n');
            return EOF;
        }
        act(&line, key);
    }
    move_to(&line, line.length);
    fputs(key == '\n' ? "\n" : "^C\n", device);
    buffer[key == '\n' ? line.length : 0] = '\0';
    if (key == '\n' && line.overflowed)
        return SYSERR;
    remember(buffer);
    return OK;
}

/* ---- With a terminal, or without. ---- */

static status read_plain_line(did32 device, char *buffer)
{
    int length = 0, c;

    while ((c = fgetc(device)) != EOF && c != '\n') {
        if (length < SHELL_BUFLEN)
            buffer[length++] = iscntrl(c) && c != '\t' ? '?' : (char)c;
    }
    if (c == EOF)
        putc(device, '\n');
    if (length == SHELL_BUFLEN)
        return SYSERR;
    buffer[length] = '\0';
    return c == EOF && length == 0 ? EOF : OK;
}

/* Also if the shell is killed at its prompt. */
static void give_the_terminal_back(pid32 pid, struct hold *hold)
{
    hold_drop(pid, hold);
    control(CONSOLE, TC_MODEC, 0, 0);
    control(CONSOLE, TC_ECHO, 0, 0);
}

status shell_read_line(did32 device, char *buffer)
{
    struct hold hold;

    fputs(SHELL_PROMPT, device);
    if (device != CONSOLE || control(device, TC_ATKEYS, 0, 0) != TRUE)
        return read_plain_line(device, buffer);

    intmask mask = disable();

    hold_take(currpid, &hold, give_the_terminal_back);
    control(device, TC_MODEK, 0, 0);
    control(device, TC_NOECHO, 0, 0);
    restore(mask);

    status outcome = edit_line(device, buffer);

    mask = disable();
    give_the_terminal_back(currpid, &hold);
    restore(mask);
    return outcome;
}
