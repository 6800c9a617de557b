/* Checks on the kernel's own data. Interrupts must be disabled. */
#pragma once

#include <memory.h>

/* Describes the first kernel invariant that does not hold, or returns NULL. */
const char *invariant_broken(void);

/* What is wrong with the free list, or NULL. Sets *culprit to the node at fault. */
const char *free_list_defect(const struct memblk **culprit);

/* The ledger of the checked build: who took each block, and who freed the last few. */
struct ledger_entry {
    char *start;
    uint32 size;
    uintptr call; /* where in the program */
    pid32 pid;
    char name[PNMLEN]; /* the process may be gone by the time we need it */
};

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
