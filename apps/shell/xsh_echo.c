/* echo: print the words. */
#include "apps/shell/commands.h"

shellcmd xsh_echo(int nargs, char *args[])
{
    for (int i = 1; i < nargs; i++)
        printf(i > 1 ? " %s" : "%s", args[i]);
    printf("\n");
    return SHELL_OK;
}
