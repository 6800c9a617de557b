/*
 * Reports for a run that ends with processes still alive: deadlock, or the time limit.
 */
#include <arch/image.h>
#include <xinu.h>

#include "checks/audit/audit.h"
#include "checks/report/report.h"
#include "checks/sanitize/attach.h"
#include "dev/tty/tty.h"
#include "kernel/facts.h"
#include "kernel/interrupt.h"

static void print_semaphore(sid32 sem)
{
    if (SANITIZED_IMAGE && !isbadsem(sem))
        sanitize_name_semaphore(sem);
    else
        report_print("semaphore %d", sem);
}

static void print_state(const struct procent *entry)
{
    if (entry->prstate > PR_RECTIM) {
        report_print("is in state %s", process_state_names[entry->prstate]);
        return;
    }
    switch (entry->prstate) {
    case PR_WAIT:
        if (!isbadsem(entry->prsem) && is_device_wait(entry->prsem)) {
            report_print("is waiting for a device");
        } else {
            report_print("is waiting on ");
            print_semaphore(entry->prsem);
        }
        break;
    case PR_SUSP:
        report_print("is suspended and never resumed");
        break;
    case PR_RECV:
    case PR_RECTIM:
        report_print("is waiting for a message");
        break;
    case PR_SLEEP:
        report_print("is sleeping");
        break;
    default:
        report_print("is ready to run, at priority %d", entry->prprio);
    }
}

/* Every blocked process is inside resched, which tells the reader nothing. */
static void print_place(pid32 pid)
{
    const struct procent *entry = &proctab[pid];
    struct unwinder place = place_of(pid);
    struct unwinder caller = place;

    if (!image_is_program_code(place.pc) && unwind_step(&caller, entry->prstkbase))
        place = caller;
    if (place.pc != 0 || ctxsw_is_stock)
        report_backtrace(place, entry->prstkbase);
}

static void list_processes(void)
{
    for (pid32 pid = NULLPROC + 1; pid < NPROC; pid++) {
        if (proctab[pid].prstate != PR_FREE && pid != currpid) {
            report_print("  %s ", label_process(pid));
            print_state(&proctab[pid]);
            report_print("\n");
            if (proctab[pid].prstate != ZOMBIE_STATE)
                print_place(pid);
            SANITIZED(sanitize_explain_wait(pid));
        }
    }
}

static bool8 someone_is_in(uint32 lowest_state, uint32 highest_state)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prstate - lowest_state <= highest_state - lowest_state)
            return TRUE;
    }
    return FALSE;
}

static void print_stuck_hint(bool8 on_semaphores)
{
    const char *broken = invariant_broken();

    if (broken != NULL)
        report_print("  hint: The kernel's tables are damaged: %s.\n", broken);
    else if (semtab[tty_console.arrived.changed].scount < 0)
        report_print("  hint: Semaphore 0 is the console's. Look for a sid32 that is "
                     "used before semcreate has set it.\n");
    else if (someone_is_in(PR_RECTIM + 1, ZOMBIE_STATE - 1))
        report_print("  hint: Find who was to call ready for each process in a state "
                     "that you added.\n");
    else if (on_semaphores && someone_is_in(PR_SUSP, PR_SUSP))
        report_print("  hint: Find who was to signal each semaphore. A suspended "
                     "process cannot: a new one needs resume.\n");
    else if (on_semaphores)
        report_print(
            "  hint: Find who was to signal each semaphore. Take semaphores in "
            "one agreed order, and signal on every path out.\n");
    else
        report_print("  hint: A new process needs resume, and receive needs a send.\n");
}

void report_stuck(uint32 milliseconds_waited)
{
    int32 involved = 0;
    bool8 only_servers = SANITIZED_IMAGE && !sanitize_is_deadlock();

    report_print("vexin: ");
    for (sid32 sem = 0; sem < NSEM; sem++) {
        involved += semtab[sem].scount < 0;
        if (semtab[sem].scount < 0 && !only_servers) {
            report_print("%s", involved == 1 ? "deadlock on " : " and ");
            print_semaphore(sem);
        }
    }
    report_print("%sno process can ever run again\n",
                 involved > 0 && !only_servers ? ": " : "");
    list_processes();
    SANITIZED(sanitize_tell_cycle());
    if (involved > 0 && only_servers && !someone_is_in(PR_SUSP, PR_SUSP))
        report_print("  hint: If these only wait for more work, nothing is wrong. Kill "
                     "them at the end, and the run will complete.\n");
    else
        print_stuck_hint(involved > 0);
    if (milliseconds_waited > 0)
        report_print("  Your interrupt handler woke nobody in %u ms. If it would have "
                     "later, raise IDLE_PATIENCE with --set.\n",
                     milliseconds_waited);
    report_verdict(VERDICT_STUCK);
}

void report_stopped(struct unwinder place, bool8 interrupts_enabled)
{
    bool8 idling = currpid == NULLPROC && interrupts_enabled;

    if (idling) {
        report_print("  No process was running.\n");
    } else {
        report_print("  %s was running, with interrupts %s\n", label_process(currpid),
                     interrupts_enabled ? "enabled" : "disabled");
        report_backtrace(place, isbadpid(currpid) ? NULL : proctab[currpid].prstkbase);
        if (!interrupts_enabled)
            SANITIZED(sanitize_tell_disable());
    }
    list_processes();
    if (!interrupts_enabled)
        report_print("  hint: Nothing else can run until restore follows disable.\n");
    else if (Defer.ndefers > 0 && !idling)
        report_print("  hint: Rescheduling is deferred. Nothing else can run until "
                     "resched_cntl(DEFER_STOP).\n");
    else if (!idling)
        report_print(
            "  hint: A loop that never blocks starves every lower priority.\n");
    if (!VEXIN_CHECKED && !idling && image_is_program_code(place.pc))
        report_print(
            "  With --fast, a variable that a loop shares with another process "
            "must be volatile.\n");
    report_verdict(VERDICT_STOPPED);
}
