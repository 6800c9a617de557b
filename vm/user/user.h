/* User processes: ordinary processes, each with an image and user-mode registers. */
#pragma once

#include <arch/user_mode.h>

#include "proc/hold.h"
#include "vm/access.h"
#include "vm/model.h"

#define STATUS_KILLED     (-1) /* the status of a process that did not call exit */
#define USER_KERNEL_STACK (4096 + USER_ARGS) /* for its system calls and interrupts */

/* A program's name and arguments, on their way to its stack. */
struct arguments {
    uint32 count, size;
    char words[USER_ARGS]; /* each ends with a NUL */
};

struct children {
    pid32 first, last;
};

/* What proctab has no room for. The entry outlives the process, to keep its status. */
struct user {
    struct image *image; /* NULL for any other process, and once it has ended */
    struct hold hold;    /* on the image */
    struct user_registers registers;
    struct arguments *arguments; /* from kfork, until it first runs */
    int32 status;

    /* Only fork makes a child that is waited for. */
    struct children living, ended; /* its own */
    struct children *siblings;     /* the list that it is on, or NULL */
    pid32 waiter;                  /* the owner of that list */
    pid32 previous_sibling, next_sibling;
    bool8 is_zombie;
};

extern struct user usertab[NPROC];

/* Makes the first image of a program. Returns why it cannot, or NULL. */
const char *user_load(const char *name, const struct arguments *arguments,
                      const struct image *replaced, struct image **image);

/*
 * Makes a suspended child of the caller, to run user_main. Returns its pid, or SYSERR.
 */
pid32 user_create(const char *name);

/* Makes a process the owner of an image, which kill will then free. */
void user_adopt(pid32 pid, struct image *image);

_Noreturn void user_main(void);

/* The system calls that make and end processes. Each fails with SYSERR. */
pid32 user_fork(void);
int32 user_exec(const char *name, const struct arguments *arguments);
pid32 user_wait(int32 *exit_status);

/*
 * family.c: a new child of the caller, one that is ending, and one that is forgotten.
 */
void family_add_child(pid32 pid);
void family_end(pid32 pid);
void family_forget(pid32 pid);

extern int32 user_zombies;
bool8 user_is_zombie(pid32 pid);
void user_keep_slot(pid32 pid);

/* Does a system call for the running process, and returns its result. */
int32 user_call(uint32 number, const struct user_registers *registers);

/* Each reports why a process cannot go on, and kills it. */
void user_end_for_trap(const struct trap *trap);
void user_end_out_of_memory(pid32 pid);
void user_end_unreadable(pid32 pid);
