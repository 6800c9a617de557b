/* sems: list the semaphores, and who waits on each. */
#include "apps/shell/commands.h"

shellcmd xsh_sems(int nargs, char *args[])
{
    printf("Sem Count Waiting, first to last\n");
    for (sid32 sem = 0; sem < NSEM; sem++) {
        intmask mask = disable();
        const struct sentry *entry = &semtab[sem];

        if (entry->sstate == S_USED) {
            printf("%3d %5d", sem, entry->scount);
            for (pid32 pid = firstid(entry->squeue); (uint32)pid < NPROC;
                 pid = queuetab[pid].qnext)
                printf(" %s(%d)", proctab[pid].prname, pid);
            printf(entry->sdevice ? " [device]\n" : "\n");
        }
        restore(mask);
    }
    return SHELL_OK;
}
