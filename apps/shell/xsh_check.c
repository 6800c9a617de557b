/* check: verify the kernel's invariants. */
#include "apps/shell/commands.h"

shellcmd xsh_check(int nargs, char *args[])
{
    if (kernel_check() == SYSERR) {
        printf("check: an invariant is broken; the kernel's warning says which\n");
        return SHELL_ERROR;
    }
    printf("ok: free list, queues, semaphores, processes and stacks are consistent\n");
    return SHELL_OK;
}
