/* The shell: read a line, cut it into words, and run the command as a process. */
#include "apps/shell/commands.h"
#include "apps/shell/editor.h"

/*
 * A parsed line. Each command gets its own copy, since the shell goes on to the next.
 */
struct line {
    const struct cmdent *command;
    bool8 background;
    int count;
    int16 starts[SHELL_MAXTOK];
    char characters[SHELL_BUFLEN]; /* the words, each ending in a NUL */
};

/*
 * Copies one word, less its quotes. Returns what follows it, or NULL for an open quote.
 */
static const char *copy_word(const char *in, char **out)
{
    char quote = 0;

    for (; *in != '\0' && (quote != 0 || strchr(" \t&|<>", *in) == NULL); in++) {
        if (*in == quote)
            quote = 0;
        else if (quote == 0 && (*in == '"' || *in == '\''))
            quote = *in;
        else
            *(*out)++ = *in;
    }
    *(*out)++ = '\0';
    return quote == 0 ? in : NULL;
}

/* Returns what is wrong with the line, or NULL. */
static const char *split(const char *in, struct line *line)
{
    char *out = line->characters;

    line->count = 0;
    line->background = FALSE;
    while (*(in += strspn(in, " \t")) != '\0') {
        if (line->background)
            return "& must come last";
        if (*in == '|')
            return "there are no pipes, so | cannot work; quote it to pass it on";
        if (*in == '<' || *in == '>')
            return "there are no files, so < and > cannot work; quote them to pass "
                   "them on";
        if (*in == '&') {
            line->background = TRUE;
            in++;
            continue;
        }
        if (line->count == SHELL_MAXTOK)
            return "too many words";
        line->starts[line->count++] = (int16)(out - line->characters);
        in = copy_word(in, &out);
        if (in == NULL)
            return "a quote is not closed";
    }
    return NULL;
}

static shellcmd call_command(struct line *line)
{
    const char *described = line->command->carguments;
    char *args[SHELL_MAXTOK + 1] = {NULL};

    for (int i = 0; i < line->count; i++)
        args[i] = &line->characters[line->starts[i]];
    if (described != NULL && line->count > 1 &&
        (described[0] == '\0' ||
         (line->count == 2 &&
          strcmp(&line->characters[line->starts[1]], "--help") == 0)))
        return shell_usage(args[0]);
    return line->command->cfunc(line->count, args);
}

/* Every command's process starts here. Its copy of the line dies with its stack. */
static process run_command(const struct line *original, pri16 priority)
{
    struct line line = *original;

    chprio(getpid(), priority); /* the shell may go on now */
    return call_command(&line);
}

/* The command starts at the highest priority, to copy the line before it changes. */
static pid32 start(const struct line *line, did32 device)
{
    int32 own = getprio(getpid());
    pid32 pid = create(run_command, SHELL_CMDSTK, MAXPRIO, line->command->cname, 2,
                       line, own < SHELL_CMDPRIO ? own : SHELL_CMDPRIO);

    for (int descriptor = 0; descriptor < 3 && pid != SYSERR; descriptor++)
        proctab[pid].prdesc[descriptor] = (int16)device;
    return resume(pid) == SYSERR ? SYSERR : pid;
}

static void kill_with_descendants(pid32 pid)
{
    for (pid32 child = 0; child < NPROC; child++) {
        if (!isbadpid(child) && proctab[child].prparent == pid)
            kill_with_descendants(child);
    }
    kill(pid);
}

/*
 * Waits for a command to end, or for Ctrl-C. Its pid may arrive before its slot is
 * free, or never: a background command's death can crowd that message out.
 */
static void await(pid32 pid, did32 device)
{
    while (!isbadpid(pid) && proctab[pid].prparent == getpid()) {
        if (control(device, TC_BROKEN, 0, 0) == TRUE) {
            intmask mask = disable();

            resched_cntl(DEFER_START);
            kill_with_descendants(pid);
            resched_cntl(DEFER_STOP);
            restore(mask);
            fprintf(device, "^C\n");
        } else if (receive() == (umsg32)pid &&
                   control(device, TC_BROKEN, 0, 0) != TRUE) {
            return; /* Ctrl-C is a message too, and looks like pid 3 */
        }
    }
}

/* Returns whether the shell should go on. */
static bool8 run(struct line *line, did32 device)
{
    line->command = shell_find_command(line->characters);
    if (line->command == NULL) {
        fprintf(device, "%s: command not found; try help\n", line->characters);
        return TRUE;
    }
    if (line->command->cbuiltin) /* so exit works even when no process can be made */
        return call_command(line) != SHELL_EXIT;

    recvclr();
    control(device, TC_BREAKTO, getpid(), 0);
    pid32 pid = start(line, device);

    if (pid == SYSERR)
        fprintf(device, "%s: cannot create a process: no free slot, or no memory\n",
                line->characters);
    else if (line->background)
        fprintf(device, "[%d]\n", pid);
    else
        await(pid, device);
    return TRUE;
}

static bool8 others_have_work(void)
{
    for (pid32 pid = NULLPROC + 1; pid < NPROC; pid++) {
        if (proctab[pid].prstate == PR_READY)
            return TRUE;
    }
    return nonempty(sleepq);
}

/*
 * The book's main starts a new shell whenever one ends. With no input left that would
 * go on for ever, so the new shell lets any others finish, and then ends the run.
 */
static void end_if_restarted_for_nothing(did32 device)
{
    static pid32 earlier_shell;
    static bool8 ending;

    if (earlier_shell != NULLPROC && earlier_shell != getpid() &&
        control(device, TC_USEDUP, 0, 0) == TRUE) {
        disable();
        if (ending) /* two that wait for each other would wait for ever */
            suspend(getpid());
        ending = TRUE;
        while (others_have_work())
            sleepms(100);
        halt();
    }
    earlier_shell = getpid();
}

process shell(did32 device)
{
    char buffer[SHELL_BUFLEN];
    struct line line;

    if (isbaddev(device))
        return SYSERR;
    end_if_restarted_for_nothing(device);
    fprintf(device, "Vexin, %s build. Type help for the commands, exit to leave.\n",
            VEXIN_CHECKED ? "checked" : "fast");
    for (bool8 staying = TRUE; staying;) {
        control(device, TC_BREAKTO, NULLPROC, 0); /* Ctrl-C only cancels the line */

        status outcome = shell_read_line(device, buffer);

        if (outcome == EOF)
            break;
        const char *problem =
            outcome == SYSERR ? "line too long" : split(buffer, &line);

        if (problem != NULL)
            fprintf(device, "xsh: %s\n", problem);
        else if (line.count > 0)
            staying = run(&line, device);
    }
    control(device, TC_NOBREAK, 0, 0);
    return OK;
}
