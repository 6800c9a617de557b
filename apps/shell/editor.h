/* Reading one line for the shell. */
#pragma once

#include <xinu.h>

/*
 * Prompts, and reads a line of less than SHELL_BUFLEN bytes, without its newline.
 * Returns OK, EOF, or SYSERR if it was too long.
 */
status shell_read_line(did32 device, char *buffer);
