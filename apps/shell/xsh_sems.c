/* sems: list the semaphores, and who waits on each. */
#include "apps/shell/commands.h"

static void describe_row(struct snapshot *page, int32 sem)
{
    const struct sentry *entry = &semtab[sem];

    if (entry->sstate != S_USED)
        return;
    snapshot_printf(page, "%3d %5d", sem, entry->scount);
    for (pid32 pid = firstid(entry->squeue); (uint32)pid < NPROC;
         pid = queuetab[pid].qnext)
        snapshot_printf(page, " %s(%d)", proctab[pid].prname, pid);
    snapshot_printf(page, entry->sdevice ? " [device]\n" : "\n");
}

shellcmd xsh_sems(int nargs, char *args[])
{
    printf("Sem Count Waiting, first to last\n");
    for (sid32 sem = 0; sem < NSEM; sem++)
        snapshot_print(describe_row, sem);
    return SHELL_OK;
}
