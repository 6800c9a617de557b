/* The default main: a shell on the console. `vexin run FILE.c` replaces this file. */
#include <xinu.h>

#define SHELL_STACK    32768
#define SHELL_PRIORITY 50 /* above its commands, so that Ctrl-C can end a busy one */

process main(void)
{
    pid32 pid = create(shell, SHELL_STACK, SHELL_PRIORITY, "shell", 1, CONSOLE);

    if (resume(pid) == SYSERR)
        panic("there is no room for the shell");
    while (!isbadpid(pid) && proctab[pid].prparent == getpid())
        receive();

    /* Leaving the shell ends the run, whatever is still in the background. */
    for (pid = 0; pid < NPROC; pid++) {
        if (pid != getpid())
            kill(pid);
    }
    return OK;
}
