/* The shell. A command is `shellcmd xsh_name(int nargs, char *args[])`. */
#pragma once

#include <kernel.h>

#define SHELL_OK    0
#define SHELL_ERROR 1

/* Reads and runs commands from a device until `exit` or the end of its input. */
process shell(did32 device);
