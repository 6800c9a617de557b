/* queues: list the processes on the ready list and on the semaphores' queues. */
#include <qlist.h>

#include "apps/shell/commands.h"

#define HEADING "Queue Pid  Prio Name\n"

/* printf may block, so the rows come from a copy. A count of SYSERR prints none. */
static void print_rows(int32 which, const struct qmember *members, int32 count)
{
    for (int32 i = 0; i < count; i++) {
        if (which == READY_LIST)
            printf("ready");
        else
            printf("%5d", which);
        printf(" %3d %5d %s\n", members[i].pid, members[i].priority, members[i].name);
    }
}

/* READY_LIST, a number that could be a semaphore, or SYSERR. */
static int32 parse_queue(const char *word)
{
    uint32 number;

    if (strcmp(word, "ready") == 0)
        return READY_LIST;
    if (!shell_parse_number(word, 10, &number) || number >= NSEM)
        return SYSERR;
    return (int32)number;
}

shellcmd xsh_queues(int nargs, char *args[])
{
    struct qmember members[NPROC];

    if (nargs > 2)
        return shell_usage(args[0]);

    int32 which = nargs == 2 ? parse_queue(args[1]) : READY_LIST;
    int32 count = qlist(which, members, NPROC);

    if (count == SYSERR) {
        fprintf(stderr, "queues: %s: no such queue\n", args[1]);
        return SHELL_ERROR;
    }
    printf(HEADING);
    print_rows(which, members, count);
    for (sid32 sem = 0; sem < NSEM && nargs == 1; sem++)
        print_rows(sem, members, qlist(sem, members, NPROC));
    return SHELL_OK;
}
