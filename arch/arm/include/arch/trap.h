/* An exception, described in terms that hold for any processor. */
#pragma once

#include <arch/unwind.h>

enum trap_kind {
    TRAP_READ, /* of address */
    TRAP_WRITE,
    TRAP_JUMP,
    TRAP_UNDEFINED, /* address holds no instruction */
    TRAP_DIVIDE,    /* by zero */
    TRAP_SMASHED,   /* the stack protector found its canary changed */
    TRAP_RAISED,    /* by trap_raise; address is its argument */
    TRAP_STOPPED,   /* by the host */
};

struct trap {
    enum trap_kind kind;
    uintptr address;
    uintptr pointer; /* the register that the instruction took address from */
    bool8 by_frame;  /* that register is one through which a frame is built */
    bool8 unaligned;
    bool8 interrupts_enabled;
    uintptr sp;
    struct unwinder place;
};

/* Leaves the current stack for good, and enters fault_handle with TRAP_RAISED. */
_Noreturn void trap_raise(void *argument);

/* The kernel supplies this. It runs on the trap stack, with interrupts disabled. */
_Noreturn void fault_handle(struct trap *trap);
