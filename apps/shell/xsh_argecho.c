/* argecho: show how the line was cut into arguments. */
#include "apps/shell/commands.h"

shellcmd xsh_argecho(int nargs, char *args[])
{
    for (int i = 0; i < nargs; i++)
        printf("args[%d] is \"%s\"\n", i, args[i]);
    return SHELL_OK;
}
