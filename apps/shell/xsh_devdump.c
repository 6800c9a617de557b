/* devdump: list the devices, and what each can do. */
#include "apps/shell/commands.h"

static const char *abilities(devcall (*operation)())
{
    if (operation == ioerr)
        return "error";
    return operation == ionull ? "no-op" : "yes";
}

shellcmd xsh_devdump(int nargs, char *args[])
{
    const char *row = "%-10s %-6s %-6s %-6s %-6s %-6s %-6s %-6s %s\n";

    printf("Dev ");
    printf(row, "Name", "open", "close", "read", "write", "seek", "getc", "putc",
           "control");
    for (const struct dentry *d = devtab; d < &devtab[NDEVS]; d++) {
        printf("%3d ", d->dvnum);
        printf(row, d->dvname, abilities(d->dvopen), abilities(d->dvclose),
               abilities(d->dvread), abilities(d->dvwrite), abilities(d->dvseek),
               abilities(d->dvgetc), abilities(d->dvputc), abilities(d->dvcntl));
    }
    return SHELL_OK;
}
