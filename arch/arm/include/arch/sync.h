/* The one operation from which GCC's __sync built-ins are made. */
#pragma once

#include <kernel.h>

/* Stores value if the word holds expected, in one step. Returns what it held. */
uint32 atomic_replace(volatile uint32 *word, uint32 expected, uint32 value);
