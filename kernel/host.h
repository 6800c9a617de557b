/*
 * The line to the host: the second UART, under `vexin`. On a board that was booted by
 * hand there is no host. Interrupts must be disabled.
 */
#pragma once

#include <kernel.h>

/* Reads the boot options, and starts the UARTs. */
void host_start(void);

/* A character of a report. With no host, it goes to the console. */
void host_report_character(void *unused, char c);

/* Sends a line that is for the host alone, if there is a host. */
void host_send(const char *format, ...) __attribute__((format(printf, 1, 2)));
