/* What user mode's assembly and the kernel's C agree on. */
#pragma once

#define USER_VECTOR_INTERRUPT      0
#define USER_VECTOR_CALL           1
#define USER_VECTOR_UNDEFINED      2
#define USER_VECTOR_PREFETCH_ABORT 3
#define USER_VECTOR_DATA_ABORT     4

/* Offsets in struct user_registers. */
#define USER_PC   60
#define USER_CPSR 64

/* Undefined instructions by which a program's library names a mistake of its caller. */
#define UNDEFINED_DIVIDE  0xE7F000F1
#define UNDEFINED_SMASHED 0xE7F000F2
