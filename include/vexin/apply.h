/*
 * Programs pass their arguments on to kprintf with __builtin_apply, and guess their
 * size. The guess is cut off at the top of the stack, since there may be no memory
 * above.
 */
#pragma once

#include <kernel.h>

uint32 __apply_size(void *, uint32);

#define __builtin_apply(function, saved, guess)                                        \
    __builtin_apply(function, saved, __apply_size(saved, guess))
