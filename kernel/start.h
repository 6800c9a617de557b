/* The steps of booting, and what the null process does afterwards. */
#pragma once

#include <kernel.h>

_Noreturn void nulluser(void);
void queues_start(void);
void interrupts_start(void);
void clock_start(void);

/* Makes the running code the null process, with the given stack. */
void processes_start(char *stack, char *stack_end);

_Noreturn void idle_for_ever(void);
