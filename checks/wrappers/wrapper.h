/*
 * How the checks attach to the kernel without a word in its files.
 *
 * A WRAPPER takes the name of a call, and so all of its callers. It reaches the real
 * function, which may be a student's, as unwrapped_NAME. A FRONT takes only the calls
 * that the program makes. The build finds both by their symbols; see build/linkage.py.
 *
 * A wrapper leaves interrupts as they are while the real function runs, so that a
 * missing disable there has its true effect.
 *
 * Two things here are for gdb. It takes functions named __NAME_from_arm and
 * __NAME_from_thumb for linker stubs, and steps through them into NAME. And a body that
 * is a macro's argument counts as one line, so that stepping out does not stop in it.
 */
#pragma once

#include <xinu.h>

/* A student's prototype may say `char *` where ours says `void *`. */
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wattribute-alias"
#endif

#define WRAPPER(type, name, parameters, ...)                                           \
    extern __typeof__(name) unwrapped_##name;                                          \
    type __##name##_from_arm parameters __VA_ARGS__ extern __typeof__(name) name       \
        __attribute__((alias("__" #name "_from_arm")));

#define FRONT(type, name, parameters, ...)                                             \
    type __##name##_from_thumb parameters __VA_ARGS__

/* For a result. gdb would stop at a restore that came straight after the call. */
#if VEXIN_CHECKED
#define STORED volatile
#else
#define STORED
#endif

/* Does something with interrupts disabled. */
#define ATOMICALLY(...)                                                                \
    do {                                                                               \
        intmask outer_mask = disable();                                                \
        __VA_ARGS__;                                                                   \
        restore(outer_mask);                                                           \
    } while (FALSE)
