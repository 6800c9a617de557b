/* What the assembly entries save, for C to read. */
#pragma once

#define VECTOR_UNDEFINED      0
#define VECTOR_PREFETCH_ABORT 1
#define VECTOR_DATA_ABORT     2
#define VECTOR_STOP           3

#define TRAP_STACK_SIZE 8192

#define TRAP_SP 52 /* the offset of sp below */

#ifndef __ASSEMBLER__
#include <kernel.h>

#define FRAME_POINTER 11

/* Saved by trap_entry.S. */
struct trap_registers {
    uint32 r[13];
    uint32 sp, lr, pc, cpsr;
};

_Static_assert(offsetof(struct trap_registers, sp) == TRAP_SP, "see trap_entry.S");

/* Pushed by irq_entry. While the handler runs, irq_entry's fp points at it. */
struct interrupt_frame {
    uint32 r0, r1, r2, r3;
    uint32 fp, ip, lr, pc;
    uint32 cpsr;
};

extern struct trap_registers trap_registers;
extern char irq_probe[], irq_probe_end[], irq_return[];

_Noreturn void trap_decode(int32 vector);
#endif
