/* queues: list the processes on the ready list and on the semaphores' queues. */
#include <qlist.h>

#include "apps/shell/commands.h"

shellcmd xsh_queues(int nargs, char *args[])
{
    /* TODO: README.md says what this must do. */
    fprintf(stderr, "queues, in apps/shell/xsh_queues.c, is not written yet\n");
    return SHELL_ERROR;
}
