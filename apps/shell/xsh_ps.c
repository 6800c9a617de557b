/* ps: list the processes. */
#include "apps/shell/commands.h"
#include "mm/stack_guard.h"
#include "proc/sched.h"

/* A sleeper's time is the sum of the differences up to it. */
static int32 time_left(pid32 pid)
{
    int32 total = 0;

    for (; (uint32)pid < NPROC; pid = queuetab[pid].qprev)
        total += queuetab[pid].qkey;
    return total;
}

static void print_wait(pid32 pid)
{
    const struct procent *entry = &proctab[pid];

    if (entry->prstate == PR_WAIT)
        printf(" sem %d%s", entry->prsem,
               semtab[entry->prsem].sdevice ? " (device)" : "");
    else if (entry->prstate == PR_RECV)
        printf(" a message");
    else if (entry->prstate == PR_RECTIM)
        printf(" a message, or %d ms", time_left(pid));
    else if (entry->prstate == PR_SLEEP)
        printf(" %d ms", time_left(pid));
    else if (entry->prstate == PR_SUSP)
        printf(" resume");
}

static void print_process(pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    int32 deepest = stack_deepest_use(entry->prstkbase, entry->prstklen);
    char used[12] = "-";

    if (deepest != SYSERR)
        snprintf(used, sizeof used, "%d", deepest);
    printf("%3d %-16s %-5s %5d %4d %p %6s/%-6u", pid, entry->prname,
           process_state_name(entry->prstate), entry->prprio, entry->prparent,
           entry->prstkbase, used, entry->prstksize);
    print_wait(pid);
    printf(deepest > (int32)entry->prstksize ? " [stack too small]\n" : "\n");
}

shellcmd xsh_ps(int nargs, char *args[])
{
    printf(
        "Pid Name             State  Prio Ppid Stack base   Used/Size   Waits for\n");
    for (pid32 pid = 0; pid < NPROC; pid++) {
        intmask mask =
            disable(); /* or the process might die in the middle of its row */

        if (!isbadpid(pid))
            print_process(pid);
        restore(mask);
    }
    return SHELL_OK;
}
