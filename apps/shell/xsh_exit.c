/* exit: leave the shell. It is built in, so the shell sees what it returns. */
#include "apps/shell/commands.h"

shellcmd xsh_exit(int nargs, char *args[])
{
    return SHELL_EXIT;
}
