/* Who made and who holds each semaphore, and so why a process can never run again. */
#include "checks/sanitize/kernel.h"

struct semaphore_note semaphore_notes[NSEM];

const char *label_semaphore(sid32 sem)
{
    static char labels[2][64];
    static uint32 next;
    char *label = labels[next++ % 2];

    snprintf(label, sizeof labels[0], "semaphore %d", sem);
    for (const struct unit *unit = sanitize_units; unit < sanitize_units_end; unit++) {
        for (int32 g = 0; g < unit->global_count && sem != 0; g++) {
            const struct variable *global = &unit->globals[g];
            uint32 count =
                global->flags & VARIABLE_SEMAPHORE ? global->size / sizeof sem : 0;

            for (uint32 i = 0; i < count; i++) {
                if (((const sid32 *)global->place)[i] == sem) {
                    snprintf(label, sizeof labels[0],
                             count > 1 ? "semaphore %d (%.32s[%u])"
                                       : "semaphore %d (%.32s)",
                             sem, global->name, i);
                    return label;
                }
            }
        }
    }
    return label;
}

void sanitize_name_semaphore(sid32 sem)
{
    report_print("%s", label_semaphore(sem));
}

bool8 holds_a_mutex(void)
{
    for (sid32 sem = 0; sem < NSEM; sem++) {
        if (semaphore_notes[sem].taken.by == who_is_running() && currpid != NULLPROC)
            return TRUE;
    }
    return FALSE;
}

void semaphore_call_check(struct site *site, const struct pending *call)
{
    sid32 sem = call->arguments[0];
    struct semaphore_note *note = &semaphore_notes[sem];

    if (semtab[sem].sstate == S_FREE)
        return;
    if (sem == 0 && semtab[sem].sdevice && site->call != CALL_semcount &&
        !is_of_the_kernel(site) &&
        warn(site, OF_CALLS, "%s(0): semaphore 0 is the console's", site->text))
        warning_close("A global sid32 is 0 until semcreate has set it.");
    if (site->call == CALL_wait) {
        process_notes[currpid].waits_in_a_loop = (site->flags & SITE_IN_LOOP) != 0;
        if (RACE_IMAGE)
            locks_wanted(sem);
    } else if (site->call == CALL_semdelete) {
        note->deleted = deed_now();
        note->taken.by = 0;
    } else if (site->call == CALL_semreset) {
        sanitize_signalling(sem, hook_pc());
    } else if (RACE_IMAGE && site->call != CALL_semcount) {
        locks_signalled(sem, site->call == CALL_signal ? 1 : call->arguments[1]);
    }
}

/* The wrappers call these two, which must see every call and so must be cheap. */
void sanitize_waited(sid32 sem, uintptr call)
{
    if (isbadsem(sem))
        return;
    semaphore_notes[sem].was_passed = TRUE;
    if (semaphore_notes[sem].is_mutex)
        semaphore_notes[sem].taken = (struct deed){process_notes[currpid].who, call};
}

void sanitize_signalling(sid32 sem, uintptr call)
{
    if (isbadsem(sem) || !semaphore_notes[sem].is_mutex)
        return;

    struct semaphore_note *note = &semaphore_notes[sem];

    note->is_mutex = note->taken.by == process_notes[currpid].who;
    note->taken.by = 0;
    note->released = (struct deed){process_notes[currpid].who, call};
}

void semaphore_call_result(struct site *site, const struct pending *call, uint32 result)
{
    sid32 sem = site->call == CALL_semcreate ? result : call->arguments[0];

    if (isbadsem(sem))
        return;
    if (site->call == CALL_semcreate) {
        semaphore_notes[sem] =
            (struct semaphore_note){deed_now(), .is_mutex = call->arguments[0] == 1};
        if (RACE_IMAGE)
            locks_created(sem);
    } else if (RACE_IMAGE && site->call == CALL_wait) {
        locks_taken(sem);
    }
}

/* The mutex that a process waits for, or NULL. */
static const struct semaphore_note *mutex_wanted_by(pid32 pid)
{
    if (proctab[pid].prstate != PR_WAIT || isbadsem(proctab[pid].prsem))
        return NULL;

    const struct semaphore_note *note = &semaphore_notes[proctab[pid].prsem];

    return note->taken.by != 0 ? note : NULL;
}

static void explain_semaphore(pid32 pid, sid32 sem)
{
    const struct semaphore_note *note = &semaphore_notes[sem];
    who32 holder = note->taken.by;

    if (note->created.by != 0 && note->deleted.by == 0)
        report_print("    The semaphore was created in %s.\n",
                     label_code(note->created.at));
    if (holder == 0)
        return;
    report_print("    It is held by %s, which took it in %s",
                 pid_of(holder) == pid && is_alive(holder) ? "this very process"
                                                           : label_who(holder),
                 label_code(note->taken.at));

    const struct process_note *its = &process_notes[pid_of(holder)];

    if (is_alive(holder))
        report_print(".\n");
    else if (its->who != holder || function_at(its->killed.at) == NULL)
        report_print(", and ended without signalling it.\n");
    else
        report_print(", and was killed by %s in %s.\n", label_who(its->killed.by),
                     label_code(its->killed.at));
}

void sanitize_explain_wait(pid32 pid)
{
    const struct process_note *note = &process_notes[pid];

    if (proctab[pid].prstate == PR_WAIT && !isbadsem(proctab[pid].prsem))
        explain_semaphore(pid, proctab[pid].prsem);
    if (proctab[pid].prstate == PR_SUSP && function_at(note->created.at) != NULL)
        report_print("    It was created in %s.\n", label_code(note->created.at));
    if (proctab[pid].prstate == PR_SUSP && note->early_resume.by != 0)
        tell_deed("  A resume came too early, before it was suspended. That was",
                  note->early_resume);
    if (note->lost_message.by != 0)
        tell_deed("  A message to it was lost, as it had one unread. That was sent",
                  note->lost_message);
}

static pid32 waited_for_by(pid32 pid)
{
    const struct semaphore_note *mutex = mutex_wanted_by(pid);

    return mutex != NULL && is_alive(mutex->taken.by) ? pid_of(mutex->taken.by)
                                                      : NULLPROC;
}

void sanitize_tell_cycle(void)
{
    for (pid32 first = NULLPROC + 1; first < NPROC; first++) {
        pid32 pid = waited_for_by(first);

        /* Each cycle is told once, from its lowest pid. */
        for (int32 steps = 0; pid > first && steps < prcount; steps++)
            pid = waited_for_by(pid);
        if (pid != first || waited_for_by(first) == first)
            continue;
        report_print("  The cycle:\n");
        do {
            report_print("    %s waits for %s, held by %s\n", label_process(pid),
                         label_semaphore(proctab[pid].prsem),
                         label_process(waited_for_by(pid)));
            pid = waited_for_by(pid);
        } while (pid != first);
    }
}

static bool8 is_an_empty_port(sid32 sem)
{
    for (int32 port = 0; port < NPORTS; port++) {
        if (porttab[port].ptstate == PT_ALLOC && porttab[port].ptrsem == sem)
            return TRUE;
    }
    return FALSE;
}

/* It is none if all who wait are servers, for whom there is just no more work. */
bool8 sanitize_is_deadlock(void)
{
    int32 semaphores = 0;

    for (sid32 sem = 0; sem < NSEM; sem++)
        semaphores += semtab[sem].scount < 0;
    for (pid32 pid = NULLPROC + 1; pid < NPROC; pid++) {
        sid32 sem = proctab[pid].prsem;

        if (proctab[pid].prstate != PR_WAIT || isbadsem(sem))
            continue;

        bool8 is_main = process_notes[pid].who >> PID_BITS == 1;
        bool8 serves = semaphore_notes[sem].was_passed || is_an_empty_port(sem) ||
                       (process_notes[pid].waits_in_a_loop && semaphores == 1);

        if (is_main || !serves || mutex_wanted_by(pid) != NULL)
            return TRUE;
    }
    return FALSE;
}
