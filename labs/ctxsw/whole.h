/* For the tests in which the whole kernel runs on the student's ctxsw. */
#pragma once

#include "labs/harness/lab.h"

/* The null process has no frame of the student's, so another must fill its place. */
void start_idler(void);

/*
 * Fills r4 to r11 with values from a seed, and calls a function. Returns whether they
 * all held.
 */
bool8 holds_across(syscall (*function)(void), uint32 seed);

/* The same for r1 to r12, lr and the flags, through a loop of so many turns. */
bool8 holds_for(uint32 turns, uint32 seed);
