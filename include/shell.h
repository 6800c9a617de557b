/* The shell. A command is `shellcmd xsh_name(int nargs, char *args[])`. */
#pragma once

#include <kernel.h>

#define SHELL_OK    0
#define SHELL_ERROR 1

#define SHELL_PROMPT "xsh $ "

enum {
    SHELL_ARGLEN = SHELL_BUFLEN + SHELL_MAXTOK, /* a line's words, and their NULs */
    SHELL_EXIT = -3,         /* from a built-in command, it ends the shell */
    SHELL_CMDPRIO = INITPRIO /* a command's priority, unless the shell's is lower */
};

/* Characters, by the book's names. */
enum {
    SH_NEWLINE = '\n',
    SH_EOF = 'D' - '@',
    SH_AMPER = '&',
    SH_BLANK = ' ',
    SH_TAB = '\t',
    SH_SQUOTE = '\'',
    SH_DQUOTE = '"',
    SH_LESS = '<',
    SH_GREATER = '>'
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
