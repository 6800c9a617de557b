/* kill: end processes. */
#include "apps/shell/commands.h"

shellcmd xsh_kill(int nargs, char *args[])
{
    shellcmd result = nargs < 2 ? shell_usage(args[0]) : SHELL_OK;

    for (int i = 1; i < nargs; i++) {
        uint32 pid;

        if (!shell_parse_number(args[i], 10, &pid))
            return shell_usage(args[0]);
        if (kill((pid32)pid) == SYSERR) {
            fprintf(stderr, "kill: %u: %s\n", pid,
                    pid == NULLPROC ? "the null process cannot be killed"
                                    : "no such process");
            result = SHELL_ERROR;
        }
    }
    return result;
}
