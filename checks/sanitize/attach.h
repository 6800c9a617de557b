/*
 * What the other checks tell the sanitizers, and ask them. Interrupts must be disabled.
 */
#pragma once

#include <arch/cpu.h>

/* The build defines this for the files that name SANITIZED, in a sanitized image. */
#if !defined(VEXIN_SANITIZE) || defined(USER_LIBRARY)
#undef VEXIN_SANITIZE
#define VEXIN_SANITIZE 0
#endif

#define SANITIZED_IMAGE (VEXIN_SANITIZE != 0)
#define RACE_IMAGE      (VEXIN_SANITIZE == 2)

#define SANITIZED_IF(condition, action)                                                \
    do {                                                                               \
        if (condition) {                                                               \
            intmask sanitized_mask = disable();                                        \
            action;                                                                    \
            restore(sanitized_mask);                                                   \
        }                                                                              \
    } while (FALSE)

/*
 * Each does something with interrupts disabled: in any such image, or for vexin race.
 */
#ifdef USER_SANITIZED
#define SANITIZED(action) action
#else
#define SANITIZED(action) SANITIZED_IF(SANITIZED_IMAGE, action)
#endif
#define SANITIZED_FOR_RACES(action) SANITIZED_IF(RACE_IMAGE, action)

void sanitize_getmem(char *block, uint32 nbytes, bool8 is_stack);
void sanitize_freemem(char *block, uint32 size);
void sanitize_malloc(void *block, uint32 size);
void sanitize_free(void *block); /* or a buffer */
void sanitize_getbuf(char *buffer, bpid32 pool);

/* The stack that a process needs, now that its frames may have grown. */
uint32 sanitize_stack_size(uint32 ssize);
void sanitize_created(pid32 pid);
void sanitize_killed(pid32 pid);
void sanitize_waited(sid32 sem, uintptr call);
void sanitize_signalling(sid32 sem, uintptr call);

/* Returns how often a warning had been given before. `program` names a user program. */
uint32 warning_count_for(const char *program, uintptr key, uintptr pc, bool8 counts);

/* For reports. */
bool8 sanitize_is_repeat(uintptr call); /* of a refused freemem */
void sanitize_tell_disable(void);
void sanitize_tell_allocation(void); /* that failed last */
void sanitize_name_semaphore(sid32 sem);
void sanitize_explain_wait(pid32 pid);
void sanitize_tell_cycle(void);
bool8 sanitize_is_deadlock(void);
void sanitize_finish(bool8 completed);

/* For vexin race. */
void race_before(int32 event, int32 subject); /* the event is an enum trace_kind */
void race_after(int32 event, int32 subject);
void race_switch(pid32 old);
