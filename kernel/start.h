/* The steps of booting that kernel_start takes from other files of this level. */
#pragma once

#include <kernel.h>

_Noreturn void kernel_start(void);
void interrupts_start(void);
void clock_start(void);
void trace_start(void);
void seed_start(void);

/* The null process's work, once main exists. */
_Noreturn void idle(void);
interrupt clock_tick(void);
void clock_skip_idle_ticks(void);
