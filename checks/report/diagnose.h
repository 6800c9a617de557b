/* From what the processor saw to what the programmer did. */
#pragma once

#include <arch/trap.h>

#include "checks/report/report.h"

/* Names the mistake of the running process that explains a hardware exception. */
struct mistake fault_diagnose(const struct trap *trap);
struct mistake fault_of_stack_magic(void);

/* The parts that hold for user processes too. A cause lasts until the next is made. */
struct mistake fault_mistake(const char *hint, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
struct mistake fault_unaligned(const struct trap *trap);
struct mistake fault_of_software(const struct trap *trap); /* divide, or smashed */
const char *fault_verb(const struct trap *trap);           /* "read from" and so on */
