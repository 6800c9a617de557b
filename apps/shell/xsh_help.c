/* help: list the commands, or explain one. */
#include "apps/shell/commands.h"

shellcmd xsh_help(int nargs, char *args[])
{
    if (nargs > 1) {
        shell_usage(nargs == 2 && shell_find_command(args[1]) != NULL ? args[1]
                                                                      : args[0]);
        return SHELL_OK;
    }
    for (const struct cmdent *command = cmdtab; command < &cmdtab[ncmd]; command++)
        printf("%-8s %-16s %s\n", command->cname, OR_NOTHING(command->carguments),
               OR_NOTHING(command->csummary));
    printf("\nEnd a line with & to run it in the background. Ctrl-C ends a command.\n");
    return SHELL_OK;
}
