/* Counting processes. */
#pragma once

#include <kernel.h>

/* The number of entries of proctab in a state, or SYSERR if there is no such state. */
int32 census(uint32 state);
