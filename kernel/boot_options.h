/*
 * What the host tells the kernel at boot. It places a block in low memory: the text
 * "vexin name=number name=number", a NUL, and then any console input that it already
 * has. A board that is booted by hand has no such block, and every option is 0.
 */
#pragma once

#include <kernel.h>

/* Copies the block, which the MMU is about to hide. */
void boot_options_load(void);

uint32 boot_option(const char *name);

/* The next byte of the input that came with the block, or -1. */
int32 boot_input_next(void);
