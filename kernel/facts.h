/*
 * What the build has found out about this kernel by reading its sources, yours
 * included. tools/vexin_tool/build/facts.py writes the definitions.
 */
#pragma once

#include <kernel.h>

/* Whether each part is as Vexin ships it. Nothing is assumed of one that is not. */
extern const bool8 clkhandler_is_stock;
extern const bool8 scheduler_is_stock; /* resched, ready and insert */
extern const bool8 ctxsw_is_stock;

/* Whether the keys on the sleep queue are known to be those of insertd. */
extern const bool8 sleepq_has_differences;

/* Whether vm/ is in the image. */
extern const bool8 has_user_mode;

/* The prstate of a user process that has ended and has yet to be waited for. */
#define ZOMBIE_STATE 255

/* For each value of prstate: "ready", or "PR_LOCK" if it was added, or "12". */
extern const char *const process_state_names[256];
