/* Makes the whole text at one moment, on the heap, and writes it with one call. */
#include <qlist.h>
#include <xinu.h>

#define TEXT_BYTES (64 * (NPROC + 1))

static char *add_queue(char *end, int32 which)
{
    struct qmember all[NPROC];
    char label[12] = "ready";

    if (which != READY_LIST)
        sprintf(label, "%d", which);
    for (int32 i = 0, count = qlist(which, all, NPROC); i < count; i++) {
        sprintf(end, "%s\t%d\t%d\t%-16s\n", label, all[i].pid, all[i].priority,
                all[i].name);
        end += strlen(end);
    }
    return end;
}

static int32 in_use(const char *digits)
{
    int32 sem = *digits != '\0' ? 0 : NSEM;

    for (; *digits != '\0' && sem < NSEM; digits++)
        sem = *digits >= '0' && *digits <= '9' ? sem * 10 + *digits - '0' : NSEM;
    return qlist(sem, NULL, 0) != SYSERR ? sem : SYSERR;
}

shellcmd xsh_queues(int nargs, char *args[])
{
    int32 first =
        nargs == 1 || !strcmp(args[1], "ready") ? READY_LIST : in_use(args[1]);
    char *text = nargs > 2 || first == SYSERR ? (char *)SYSERR : getmem(TEXT_BYTES);

    if (text == (char *)SYSERR) {
        fputs("queues: give ready, or a semaphore that is in use\n", stderr);
        return SHELL_ERROR;
    }
    intmask mask = disable();
    char *end = text + strlcpy(text, "Queue\tPid\tPrio\tName\n", TEXT_BYTES);

    for (int32 which = first; which < (nargs == 1 ? NSEM : first + 1); which++)
        end = add_queue(end, which);
    write(stdout, text, end - text);
    restore(mask);
    freemem(text, TEXT_BYTES);
    return SHELL_OK;
}
