/* exit: leave the shell. */
#include "apps/shell/commands.h"

/*
 * No process can end the shell's loop for it, so the shell knows this one by address.
 */
shellcmd xsh_exit(int nargs, char *args[])
{
    return SHELL_OK;
}
