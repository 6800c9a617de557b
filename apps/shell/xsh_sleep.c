/* sleep: wait for some seconds. */
#include "apps/shell/commands.h"

shellcmd xsh_sleep(int nargs, char *args[])
{
    uint32 seconds;

    if (nargs != 2 || !shell_parse_number(args[1], 10, &seconds) ||
        seconds > MAXSECONDS)
        return shell_usage(args[0]);
    sleep((int32)seconds);
    return SHELL_OK;
}
