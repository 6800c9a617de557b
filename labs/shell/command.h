/* Running the command as the shell does, and reading its output. For tests.c alone. */
#pragma once

#include "model.h"

#define TEXT_BYTES 16384
#define ROW_BYTES  100
#define HEADING    "Queue Pid Prio Name"

shellcmd xsh_queues(int nargs, char *args[]);

/* The table of commands names these, and the tests are linked without user mode. */
#define LEFT_OUT(name)                                                                 \
    shellcmd __wrap_xsh_##name(int nargs, char *args[])                                \
    {                                                                                  \
        return SHELL_ERROR;                                                            \
    }

LEFT_OUT(ps)
LEFT_OUT(run)
LEFT_OUT(vmmap)
LEFT_OUT(vmstat)

static struct {
    char line[ROW_BYTES]; /* what was typed */
    char output[TEXT_BYTES];
    uint32 length, lines, error_length;
    shellcmd result;
    bool8 has_returned;
    void (*in_first_row)(void);
    pid32 rival; /* a second command, whose output is dropped */
} run;

bool8 qlist_matters;
extern __typeof__(qlist) __real_qlist;

/* The command's calls come here, so that a slip in qlist costs none of its tests. */
syscall __wrap_qlist(int32 which, struct qmember members[], int32 room)
{
    static struct qmember all[NPROC];

    if (qlist_matters)
        return __real_qlist(which, members, room);
    if (room < 0 || (members == NULL && room > 0) ||
        (which != READY_LIST && (isbadsem(which) || !is_in_use[which])))
        return SYSERR;

    int32 count = expected(which, all);

    if (room > 0 && count > room)
        lab_step(
            "running `%s`, which gave qlist room for %d members and got a count of %d",
            run.line, room, count);
    for (int32 i = 0; i < count && i < room; i++)
        members[i] = all[i];
    return count;
}

/* Keeps stdout, with one space for each run of blanks, and none at either end. */
static devcall to_stdout(struct dentry *device, int32 c)
{
    char last = run.length > 0 ? run.output[run.length - 1] : '\n';
    void (*action)(void) = run.in_first_row;

    if (currpid == run.rival)
        return OK;
    if (action != NULL && run.lines > 0) {
        run.in_first_row = NULL;
        action();
    }
    c = c == '\t' || c == '\r' ? ' ' : c;
    c = c == '\n' || (c >= ' ' && c <= '~') ? c : '?';
    CHECK(run.length < TEXT_BYTES - 1, "`%s` has printed %d characters, and goes on.",
          run.line, run.length);
    if (c == '\n' && last == ' ')
        run.length--;
    if (c != ' ' || (last != ' ' && last != '\n'))
        run.output[run.length++] = (char)c;
    run.output[run.length] = '\0';
    run.lines += c == '\n';
    return OK;
}

static devcall to_stderr(struct dentry *device, int32 c)
{
    run.error_length++;
    return OK;
}

static devcall write_each(struct dentry *device, const char *text, int32 count)
{
    for (int32 i = 0; i < count; i++)
        device->dvputc(device, text[i]);
    return count;
}

static void call_command(int nargs, char *args[])
{
    run.result = xsh_queues(nargs, args);
    run.has_returned = TRUE;
}

/* The command outranks the test, which is therefore first on the ready list. */
static void run_queues(const char *first, const char *second)
{
    static char words[3][20];
    char *args[] = {words[0], first ? words[1] : NULL, second ? words[2] : NULL, NULL};
    pid32 pid = create(call_command, SHELL_CMDSTK, INITPRIO + 1, "queues", 2,
                       1 + (first != NULL) + (second != NULL), args);

    strlcpy(words[0], "queues", sizeof words[0]);
    strlcpy(words[1], first ? first : "", sizeof words[1]);
    strlcpy(words[2], second ? second : "", sizeof words[2]);
    snprintf(run.line, ROW_BYTES, "queues%s%s%s%s", first ? " " : "",
             first && !*first ? "''" : words[1], second ? " " : "", words[2]);
    lab_step("running `%s`", run.line);
    run.output[0] = '\0';
    run.length = run.lines = run.error_length = run.has_returned = run.rival = 0;
    devtab[NULLDEV].dvputc = to_stdout;
    devtab[SDCARD].dvputc = to_stderr;
    devtab[NULLDEV].dvwrite = devtab[SDCARD].dvwrite = write_each;
    proctab[pid].prdesc[1] = NULLDEV;
    proctab[pid].prdesc[2] = SDCARD;
    resume(pid);
    CHECK(run.has_returned, "`%s` did not return. It has no need to wait or to exit.",
          run.line);
}

/* Runs `queues ready` in the middle of the command that is being tested. */
static void run_rival(void)
{
    static char name[] = "queues", word[] = "ready", *args[] = {name, word, NULL};

    run.rival = create(xsh_queues, SHELL_CMDSTK, INITPRIO + 2, name, 2, 2, args);
    proctab[run.rival].prdesc[1] = proctab[run.rival].prdesc[2] = NULLDEV;
    resume(run.rival);
}

/* Copies the next line of a text. Returns what follows it. */
static const char *take_line(const char *text, char line[ROW_BYTES])
{
    const char *end = strchr(text, '\n');
    uint32 length = end != NULL ? (uint32)(end - text) : strlen(text);

    strlcpy(line, text, length < ROW_BYTES ? length + 1 : ROW_BYTES);
    return text + length + (end != NULL);
}

static bool8 is_row(const char *line)
{
    return strncmp(line, "ready", 5) == 0 || (line[0] >= '0' && line[0] <= '9');
}

static char wanted_rows[NPROC][ROW_BYTES];
static int32 wanted_count;

static void want_row(int32 which, const struct qmember *member)
{
    char queue[12] = "ready";

    if (which != READY_LIST)
        snprintf(queue, sizeof queue, "%d", which);
    snprintf(wanted_rows[wanted_count++], ROW_BYTES, "%s %d %d %s", queue, member->pid,
             member->priority, member->name);
}

static void want_queue(int32 which)
{
    static struct qmember members[NPROC];

    if (which == READY_LIST)
        want_row(which, &records[TEST_PID].member);
    for (int32 i = 0, count = expected(which, members); i < count; i++)
        want_row(which, &members[i]);
}

/* With PIDS, only the first two words count. */
static bool8 is_same_row(const char *found, const char *wanted, enum detail detail)
{
    uint32 length = strchr(strchr(wanted, ' ') + 1, ' ') - wanted;

    if (detail == EVERYTHING)
        return strcmp(found, wanted) == 0;
    return strncmp(found, wanted, length) == 0 && strchr(" ", found[length]) != NULL;
}

#define ROW_ADVICE                                                                     \
    "A row is the queue, the pid, the priority and the name, with blanks between "     \
    "them."

static const char *listing_advice = "Print one row for each member, in qlist's order.";

void expect_listing(const char *argument, int32 which, enum detail detail)
{
    /* A test that disturbs the printing has already seen right rows without that. */
    const char *row_advice = run.in_first_row != NULL ? listing_advice : ROW_ADVICE;
    char line[ROW_BYTES];
    int32 row = 0;

    wanted_count = 0;
    want_queue(which == ALL_QUEUES ? READY_LIST : which);
    for (sid32 sem = 0; sem < NSEM && which == ALL_QUEUES; sem++) {
        if (semtab[sem].scount < 0)
            want_queue(sem);
    }
    run_queues(argument, NULL);
    CHECK(
        run.length > 0 || run.error_length == 0,
        "The command `%s` is valid, but printed only on stderr, and returned %d.%s",
        run.line, run.result,
        which >= 0 && wanted_count == 1
            ? " That semaphore has one waiter, so its count is -1, the same as SYSERR."
            : "");
    CHECK(run.length == 0 || run.output[run.length - 1] == '\n' ||
              (int32)run.lines + 1 >= wanted_count,
          "The output of `%s` has too few lines, and no newline at its end. End each "
          "row with one. The output ends with \"%s\".",
          run.line, run.output + (run.length > 60 ? run.length - 60 : 0));

    for (const char *rest = run.output; *rest != '\0';) {
        rest = take_line(rest, line);
        if (!is_row(line) && (row == 0 || detail == PIDS))
            continue; /* `heading` marks that */
        CHECK(row < wanted_count,
              "Row %d of `%s` is \"%s\", which is one row too many. %s", row + 1,
              run.line, line, listing_advice);
        for (int32 other = 0; other < wanted_count; other++)
            CHECK(other == row || !is_same_row(line, wanted_rows[other], PIDS),
                  "Row %d of `%s` should be \"%s\", but is \"%s\", which belongs in "
                  "row %d. %s",
                  row + 1, run.line, wanted_rows[row], line, other + 1, listing_advice);
        CHECK(is_same_row(line, wanted_rows[row], detail),
              "Row %d of `%s` is \"%s\", but should be \"%s\". %s", row + 1, run.line,
              line, wanted_rows[row], row_advice);
        row++;
    }
    CHECK(row > 0 || wanted_count == 0,
          "`%s` printed no rows on stdout, where printf goes and kprintf does not. The "
          "first should be \"%s\".",
          run.line, wanted_rows[0]);
    CHECK(row == wanted_count, "`%s` stops after row %d. The next should be \"%s\". %s",
          run.line, row, wanted_rows[row], listing_advice);
}
