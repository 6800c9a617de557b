/* Deferral, for code that ends the running process. Interrupts must be disabled. */
#pragma once

#include <xinu.h>

/* Closes every open deferral, for a process that will not live to close its own. */
VEXIN_INLINE void defer_cancel(void)
{
    Defer = (struct defer){0};
}
