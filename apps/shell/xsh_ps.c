/* ps: list the processes. */
#include "apps/shell/commands.h"
#include "checks/stack_guard.h"
#include "kernel/facts.h"
#include "vm/user/user.h"

static int column; /* the width of the states */

/* A sleeper's time is the sum of the differences up to it. */
static int32 time_left(pid32 pid)
{
    int32 total = 0;

    for (; (uint32)pid < NPROC; pid = queuetab[pid].qprev)
        total += queuetab[pid].qkey;
    return total;
}

static void print_wait(struct snapshot *page, pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    const struct image *image = usertab[pid].image;

    if (user_is_zombie(pid))
        snapshot_printf(page, " its parent's wait");
    else if (image != NULL && image->waiting)
        snapshot_printf(page, " the %s", model_daemon_name);
    else if (image != NULL && entry->prstate == PR_RECV)
        snapshot_printf(page, " a child");
    else if (entry->prstate == PR_WAIT)
        snapshot_printf(page, " sem %d%s", entry->prsem,
                        semtab[entry->prsem].sdevice ? " (device)" : "");
    else if (entry->prstate == PR_RECV)
        snapshot_printf(page, " a message");
    else if (queueof(pid) == sleepq && !sleepq_has_differences)
        snapshot_printf(page, " the clock");
    else if (entry->prstate == PR_RECTIM)
        snapshot_printf(page, " a message, or %d ms", time_left(pid));
    else if (entry->prstate == PR_SLEEP)
        snapshot_printf(page, " %d ms", time_left(pid));
    else if (entry->prstate == PR_SUSP)
        snapshot_printf(page, " resume");
    else if (entry->prstate > PR_RECTIM && queueof(pid) == sleepq)
        snapshot_printf(page, " at most %d ms", time_left(pid));
    else if (entry->prstate > PR_RECTIM && queueof(pid) != EMPTY)
        snapshot_printf(page, " queue %d", queueof(pid));
}

/* What a process that is swapped out would be if it were in. NULL for any other. */
static const char *swapped_state(pid32 pid)
{
    const struct image *image = usertab[pid].image;

    if (image == NULL || !image->on_card)
        return NULL;
    return image->waiting || proctab[pid].prstate == PR_READY ? "ready" : "blocked";
}

static const char *state_name(pid32 pid)
{
    const char *swapped = swapped_state(pid);

    if (swapped != NULL)
        return swapped[0] == 'r' ? "rsusp" : "bsusp";
    return process_state_names[proctab[pid].prstate];
}

/* A state that was added may have a long name. */
static int state_width(void)
{
    size_t width = strlen("State");

    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (strlen(state_name(pid)) > width)
            width = strlen(state_name(pid));
    }
    return (int)width;
}

static void print_process(struct snapshot *page, pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    bool8 has_stack = !user_is_zombie(pid);
    int32 deepest =
        has_stack ? stack_deepest_use(entry->prstkbase, entry->prstklen) : SYSERR;
    uint32 size = has_stack ? stack_size_asked(entry) : 0;
    char used[12] = "-";

    if (deepest != SYSERR)
        snprintf(used, sizeof used, "%d", deepest);
    snapshot_printf(page, "%3d %-16.*s %-*s %5d %4d %p %6s/%-6u", pid, PNMLEN,
                    entry->prname, column, state_name(pid), entry->prprio,
                    entry->prparent, has_stack ? entry->prstkbase : NULL, used, size);
    print_wait(page, pid);
    if (swapped_state(pid) != NULL)
        snapshot_printf(page, " [%s-suspended: swapped out]", swapped_state(pid));
    snapshot_printf(page, deepest > (int32)size ? " [stack too small]\n" : "\n");
}

/* A row at a time, since measuring every stack at once could hold up the clock. */
static void describe_row(struct snapshot *page, int32 pid)
{
    if (!isbadpid(pid))
        print_process(page, pid);
}

shellcmd xsh_ps(int nargs, char *args[])
{
    column = state_width();
    printf("Pid Name             %-*s  Prio Ppid Stack base   Used/Size   Waits for\n",
           column, "State");
    for (pid32 pid = 0; pid < NPROC; pid++)
        snapshot_print(describe_row, pid);
    return SHELL_OK;
}
