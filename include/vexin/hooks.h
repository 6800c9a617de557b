/*
 * How checks, reports and tracing attach to the memory and process managers. The code
 * behind these names is in kernel/audit, kernel/report and kernel/trace.c; none of it
 * is needed to understand the callers. All are called with interrupts disabled.
 */
#pragma once

#include <kernel.h>

/* ---- Both builds. ---- */

/* Closes the descriptors of a dying process, and gives back what else it holds. */
void release_resources(pid32 pid);

/* Each reports what the running process did wrong, and ends it or the system. */
_Noreturn void fault_stack_magic(void);
_Noreturn void fault_cannot_block(void);

/* ---- The checked build only. The fast build compiles these calls to nothing. ---- */

#define CHECKED_ONLY(call) (VEXIN_CHECKED ? (call) : (void)0)

void audit_free_list(void);
void audit_taken(void *block, uint32 size);
void audit_freed(void *block, uint32 size);
void audit_refused(void *block, uint32 nbytes);
bool8 audit_is_stack(void *block, uint32 size);
void audit_semaphore(sid32 sem);
void audit_frame(pid32 pid);

/* Panics if the free list is damaged. */
#define check_free_list() CHECKED_ONLY(audit_free_list())
/* Records who took a block. A block of SYSERR records that the request failed. */
#define note_taken(block, size) CHECKED_ONLY(audit_taken(block, size))
#define note_freed(block, size) CHECKED_ONLY(audit_freed(block, size))
/* Works out why freemem refused a block, and warns. */
#define warn_refused(block, nbytes) CHECKED_ONLY(audit_refused(block, nbytes))
/* Whether a block overlaps the stack of a live process. */
#define is_live_stack(block, size) (VEXIN_CHECKED && audit_is_stack(block, size))
#define note_semaphore(sem)        CHECKED_ONLY(audit_semaphore(sem))
/* Condemns a process whose saved frame cannot work, before ctxsw loads it. */
#define check_frame(pid) CHECKED_ONLY(audit_frame(pid))

/* What a timeline shows. The comments name the two values of each event. */
enum trace_kind {
    TRACE_CREATE,   /* new process, its priority */
    TRACE_KILL,     /* victim, 0 */
    TRACE_SWITCH,   /* outgoing process, incoming process */
    TRACE_READY,    /* process, 0 */
    TRACE_SUSPEND,  /* process, 0 */
    TRACE_WAIT,     /* semaphore, its new count */
    TRACE_SIGNAL,   /* semaphore, its new count */
    TRACE_SEND,     /* receiver, message */
    TRACE_TAKE,     /* lowest address, size */
    TRACE_FREE,     /* lowest address, size */
    TRACE_PRIORITY, /* process, its new priority */
    TRACE_FAULT,    /* process, 0 */
    TRACE_END,      /* verdict, 0 */
};

extern bool8 trace_enabled; /* by --trace, and by --seed, which watches the switches */
void trace_record(enum trace_kind kind, uint32 first, uint32 second);

#define trace_event(kind, first, second)                                               \
    CHECKED_ONLY(trace_enabled ? trace_record(kind, first, second) : (void)0)
