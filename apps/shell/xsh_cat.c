/* cat: copy the input to the output. There are no files for it to read. */
#include "apps/shell/commands.h"

shellcmd xsh_cat(int nargs, char *args[])
{
    if (nargs > 1)
        return shell_usage(args[0]);
    for (int c = getchar(); c != EOF; c = getchar())
        putchar(c);
    return SHELL_OK;
}
