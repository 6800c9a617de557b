/* The shell. A command is `shellcmd xsh_name(int nargs, char *args[])`. */
#pragma once

#include <kernel.h>

#define SHELL_OK    0
#define SHELL_ERROR 1

enum {
    SHELL_EXIT = -3,         /* from a built-in command, it ends the shell */
    SHELL_CMDPRIO = INITPRIO /* a command's priority, unless the shell's is lower */
};

struct cmdent {
    char *cname;
    bool8 cbuiltin; /* it runs in the shell's own process */
    shellcmd (*cfunc)(int nargs, char *args[]);
    const char *carguments, *csummary; /* for help; they may be NULL */
};

extern const struct cmdent cmdtab[];
extern uint32 ncmd;

/* Reads and runs commands from a device until `exit` or the end of its input. */
process shell(did32 device);
