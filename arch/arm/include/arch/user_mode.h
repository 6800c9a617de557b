/* Running in user mode. Interrupts must be disabled for every call. */
#pragma once

#include <arch/space.h>
#include <arch/trap.h>

#define USER_ELF_MACHINE 40 /* how an ELF file says ARM */

struct user_registers {
    uint32 r[13]; /* a system call's arguments are r0 to r2, and its result r0 */
    uint32 sp, lr, pc, cpsr;
};

/* Why user mode was left. */
enum user_event {
    USER_INTERRUPT, /* one is pending, and is taken when interrupts are enabled */
    USER_CALL,      /* the trap's address is the number of the system call */
    USER_ACCESS,    /* TRAP_READ, TRAP_WRITE or TRAP_JUMP: perhaps only a page fault */
    USER_MISTAKE,   /* any other trap */
};

/* Installs the exception vectors that know of user mode. */
void user_mode_start(void);

/* Sets up a call of entry(first, second) on an empty stack. */
void user_registers_start(struct user_registers *registers, uintptr entry, uintptr sp,
                          uint32 first, uint32 second);

VEXIN_INLINE uint32 user_argument(const struct user_registers *registers, int32 index)
{
    return registers->r[index];
}

VEXIN_INLINE void user_set_result(struct user_registers *registers, int32 result)
{
    registers->r[0] = result;
}

/*
 * Runs in user mode until the next exception, which it describes in trap. To run again
 * goes on after a system call, and otherwise tries the same instruction once more.
 */
enum user_event user_run(struct user_registers *registers, const struct space *space,
                         struct trap *trap);

/*
 * Calls function(argument) with the space mapped, and in such a way that a debugger
 * takes the user's code for its caller. The function must not reschedule.
 */
void user_visit(const struct user_registers *registers, const struct space *space,
                void (*function)(void *), void *argument);

/* Where a process that is not in user mode will go on from. */
struct unwinder user_place(const struct user_registers *registers);

/* Reads a word of some process's memory. Returns FALSE if it cannot. */
typedef bool8 user_reader(void *memory, uintptr address, uint32 *word);

/*
 * Lists the place of a trap and then its callers, and returns how many. The fast build
 * has no chain of frames, so there it guesses one caller.
 */
int32 user_backtrace(const struct trap *trap, user_reader *reader, void *memory,
                     uintptr *places, int32 most);
