/* Short times, on a counter that runs whether or not interrupts are enabled. */
#pragma once

#include <kernel.h>

/* It counts 24 million times a second, and so wraps around after 179 s. */
uint32 getticks(void);

/* These wait in a loop, and do not give up the processor. */
void DELAY(uint32 microseconds);
void MDELAY(uint32 milliseconds);
