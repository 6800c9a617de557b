/*
 * The host has no interrupts to disable, but a test can still see that calls pair up.
 */
#pragma once

#include <kernel.h>

extern int disable_depth;

static inline intmask disable(void)
{
    return disable_depth++;
}

static inline void restore(intmask mask)
{
    disable_depth = (int)mask;
}
