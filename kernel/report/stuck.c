/*
 * Reports for a run that ends with processes still alive: deadlock, or the time limit.
 */
#include <arch/image.h>
#include <xinu.h>

#include "kernel/report/report.h"

static void print_state(const struct procent *entry)
{
    switch (entry->prstate) {
    case PR_WAIT:
        if (!isbadsem(entry->prsem) && semtab[entry->prsem].sdevice)
            report_print("is waiting for a device");
        else
            report_print("is waiting on semaphore %d", entry->prsem);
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
static void print_place(const struct procent *entry)
{
    struct unwinder place = unwind_from_frame(entry->prstkptr);
    struct unwinder caller = place;

    if (!image_is_program_code(place.pc) && unwind_step(&caller, entry->prstkbase))
        place = caller;
    report_backtrace(place, entry->prstkbase);
}

static void list_processes(void)
{
    for (pid32 pid = NULLPROC + 1; pid < NPROC; pid++) {
        if (proctab[pid].prstate != PR_FREE && pid != currpid) {
            report_print("  %s ", label_process(pid));
            print_state(&proctab[pid]);
            report_print("\n");
            print_place(&proctab[pid]);
        }
    }
}

void report_stuck(void)
{
    int32 involved = 0;

    report_print("vexin: ");
    for (sid32 sem = 0; sem < NSEM; sem++) {
        if (semtab[sem].scount < 0)
            report_print("%s semaphore %d", involved++ == 0 ? "deadlock on" : " and",
                         sem);
    }
    report_print("%sno process can ever run again\n", involved > 0 ? ": " : "");
    list_processes();
    report_print("  hint: %s\n",
                 involved > 0
                     ? "Find who was to signal each semaphore. Take semaphores in "
                       "one agreed order, and signal on every path out."
                     : "A new process needs resume, and receive needs a send.");
    report_verdict(report_fault_count > 0 ? VERDICT_FAULT : VERDICT_STUCK);
}

void report_stopped(struct unwinder place, bool8 interrupts_enabled)
{
    if (currpid == NULLPROC && interrupts_enabled) {
        report_print("  No process was running.\n");
    } else {
        report_print("  %s was running, with interrupts %s\n", label_process(currpid),
                     interrupts_enabled ? "enabled" : "disabled");
        report_backtrace(place, isbadpid(currpid) ? NULL : proctab[currpid].prstkbase);
    }
    list_processes();
    if (!interrupts_enabled)
        report_print("  hint: Nothing else can run until restore follows disable.\n");
    else if (currpid != NULLPROC)
        report_print(
            "  hint: A loop that never blocks starves every lower priority.\n");
    report_verdict(VERDICT_STOPPED);
}
