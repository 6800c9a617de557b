/* Checks on the kernel's own data. Interrupts must be disabled. */
#pragma once

#include <arch/unwind.h>
#include <memory.h>

/* Describes the first kernel invariant that does not hold, or returns NULL. */
const char *invariant_broken(void);

/* What is wrong with the free list, or NULL. Sets *culprit to the node at fault. */
const char *free_list_defect(const struct memblk **culprit);

/* Panics if the free list is damaged. */
void audit_free_list(void);

/* Whether a right freemem would take this block. */
bool8 is_fit_to_free(const char *block, uint32 size);
bool8 has_live_stack_in(const char *block, uint32 size);

/* Works out why a block was refused, and warns. The call was given `argument`. */
void warn_refused(const char *call, void *argument, char *block, uint32 nbytes);

/* Adds the padding that create left out, if it did, and warns the first time. */
void audit_first_frame(pid32 pid);

/* Condemns a process whose saved frame cannot work, before ctxsw loads it. */
void audit_frame(pid32 pid);

/*
 * A ctxsw that is not ours has a frame that we cannot read. So the checked build notes
 * where each process called it. All is 0 for one that has not, or has run since.
 */
extern struct unwinder stopped_at[NPROC];

/* Where a process that is not running has stopped, as far as that is known. */
struct unwinder place_of(pid32 pid);

/* Panics if resched should not make this switch. SYSERR stands for no process. */
void audit_switch(pid32 from, pid32 to);

/* The ledger of the checked build: who took each block, and who freed the last few. */
struct ledger_entry {
    char *start;
    uint32 size;
    uintptr call; /* where in the program */
    pid32 pid;
    char name[PNMLEN]; /* the process may be gone by the time we need it */
};

/* While it is above 0, what is taken is the kernel's for good, and so no leak. */
extern int32 ledger_keeping;
extern uint32 ledger_frees; /* how many it has recorded */

/* A block or a semaphore of SYSERR records that the request failed. */
void ledger_taken(char *block, uint32 size);
void ledger_freed(char *block, uint32 size);
void ledger_semaphore(sid32 sem);

/* FALSE only if the ledger knows that the block was not given out like this. */
bool8 ledger_is_whole_block(const char *block, uint32 size);
bool8 ledger_has_stack_in(const char *block, uint32 size); /* one with a guard page */

/*
 * The live block, or the most recently freed one, around an address. NULL if unknown.
 */
const struct ledger_entry *ledger_owner(const char *address);
const struct ledger_entry *ledger_freer(const char *address);

/* Whether the running process was refused the last block that it asked for. */
bool8 ledger_last_request_failed(void);

void ledger_report_leaks(void);

/* `process "name" (pid 3) in function [0x...]` */
const char *ledger_label(const struct ledger_entry *entry);
