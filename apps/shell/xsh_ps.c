/* ps: list the processes. */
#include "apps/shell/commands.h"
#include "mm/stack_guard.h"
#include "mm/vm/user.h"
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
    const struct image *image = usertab[pid].image;

    if (image != NULL && image->ticket != 0)
        printf(" the %s", vm_model.daemon_name);
    else if (image != NULL && entry->prstate == PR_RECV)
        printf(" a child");
    else if (entry->prstate == PR_WAIT)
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

/* What a process that is swapped out would be if it were in. NULL for any other. */
static const char *swapped_state(pid32 pid)
{
    const struct image *image = usertab[pid].image;

    if (image == NULL || !image->on_card)
        return NULL;
    return image->ticket != 0 || proctab[pid].prstate == PR_READY ? "ready" : "blocked";
}

static void print_process(pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    int32 deepest = stack_deepest_use(entry->prstkbase, entry->prstklen);
    const char *swapped = swapped_state(pid);
    char used[12] = "-", state[8];

    if (swapped != NULL)
        snprintf(state, sizeof state, "%csusp", swapped[0]);
    else
        strlcpy(state, process_state_name(entry->prstate), sizeof state);
    if (deepest != SYSERR)
        snprintf(used, sizeof used, "%d", deepest);
    printf("%3d %-16s %-5s %5d %4d %p %6s/%-6u", pid, entry->prname, state,
           entry->prprio, entry->prparent, entry->prstkbase, used, entry->prstksize);
    print_wait(pid);
    if (swapped != NULL)
        printf(" [%s-suspended: swapped out]", swapped);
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
