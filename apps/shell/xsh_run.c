/* run: become a user program. So the pid that the shell shows is the program's own. */
#include "apps/shell/commands.h"
#include "vm/user/program.h"

shellcmd xsh_run(int nargs, char *args[])
{
    if (nargs > 1) {
        kexecv((const char *const *)&args[1]);
        fprintf(stderr, "run: %s: %s\n", args[1], kfork_refusal());
        if (program_find(args[1]) != NULL)
            return SHELL_ERROR;
    }
    printf("The user programs are:");
    for (const struct program_file *file = program_files; file->name != NULL; file++)
        printf(" %s", file->name);
    printf("\n");
    return nargs > 1 ? SHELL_ERROR : SHELL_OK;
}
