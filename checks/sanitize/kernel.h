/* The sanitizers' parts that only the kernel has. */
#pragma once

#include <xinu.h>

#include "checks/report/report.h"
#include "checks/sanitize/attach.h"
#include "checks/sanitize/sanitize.h"

#define PID_BITS 14

/* What is known of the process that has a slot, or had it last. */
struct process_note {
    who32 who;
    char name[PNMLEN]; /* once it has ended */
    struct deed created, killed;
    struct deed early_resume, lost_message; /* the last of each that was refused */
    bool8 waits_in_a_loop;

    /* The outermost disable, if the program made it. */
    struct site *disable;
    uintptr disabled_at, disabling_frame;

    struct pending calls[2]; /* its own, and an interrupt handler's */
};

extern struct process_note process_notes[NPROC];

struct semaphore_note {
    struct deed created, deleted;
    struct deed taken, released; /* `taken` is by 0 unless it is held as a mutex */
    bool8 is_mutex;   /* its count began at 1, and only holders have signalled */
    bool8 was_passed; /* a wait on it has returned */
};

extern struct semaphore_note semaphore_notes[NSEM];

VEXIN_INLINE pid32 pid_of(who32 who)
{
    return who % (1 << PID_BITS);
}

VEXIN_INLINE bool8 is_alive(who32 who)
{
    return process_notes[pid_of(who)].who == who &&
           proctab[pid_of(who)].prstate != PR_FREE;
}

VEXIN_INLINE struct deed deed_now(void)
{
    return (struct deed){who_is_running(), hook_pc()};
}

VEXIN_INLINE bool8 is_of_the_kernel(const struct site *site)
{
    return site->function->unit->flags & UNIT_KERNEL;
}

/* `semaphore 2 (mutex)`. It outlasts one more call. */
const char *label_semaphore(sid32 sem);

void semaphore_call_check(struct site *site, const struct pending *call);
void semaphore_call_result(struct site *site, const struct pending *call,
                           uint32 result);
bool8 holds_a_mutex(void);

/* For kernel code that runs with interrupts enabled. */
void check_table_access(struct site *site, uintptr address, bool8 stores);

/* checks/races/, which only an image for vexin race has. */
void race_access(const struct site *site, uintptr address, uint32 size, bool8 stores);
void race_call(const struct site *site, const struct pending *call);
void race_interrupts(const struct site *site);
void race_created(pid32 pid);
void race_forget(uintptr start, uint32 size);
void locks_created(sid32 sem);
void locks_wanted(sid32 sem);
void locks_taken(sid32 sem);
void locks_signalled(sid32 sem, int32 count);
void locks_report(void);
