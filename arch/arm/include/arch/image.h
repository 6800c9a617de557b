/* The parts of the kernel image, as xinu.ld lays them out. */
#pragma once

#include <kernel.h>

extern char image_start[];
extern char image_vectors[];
extern char image_checks_code[], image_checks_code_end[];
extern char image_kernel_code_end[];  /* the program's own code follows the kernel's */
extern char image_program_code_end[]; /* and libgcc follows the program */
extern char image_code_end[];
extern char image_read_only_end[];
extern char image_null_stack[], image_null_stack_end[];
extern char image_trap_stack[], image_trap_stack_end[];
extern char image_variables_guard[]; /* an unmapped page after the program's own */
extern char image_end[];

/* Whether an instruction of the image could be at this address. */
VEXIN_INLINE bool8 image_is_code(uintptr address)
{
    return address >= (uintptr)image_start && address < (uintptr)image_code_end &&
           address % sizeof(uint32) == 0;
}

/* A backtrace leaves these out: they are the watcher, and not the watched. */
VEXIN_INLINE bool8 image_is_checks_code(uintptr address)
{
    return address >= (uintptr)image_checks_code &&
           address < (uintptr)image_checks_code_end;
}

VEXIN_INLINE bool8 image_is_program_code(uintptr address)
{
    return address >= (uintptr)image_kernel_code_end &&
           address < (uintptr)image_program_code_end;
}
