/* date: show the date and the time. */
#include "apps/shell/commands.h"

shellcmd xsh_date(int nargs, char *args[])
{
    char words[32];
    uint32 now;

    gettime(&now);
    ascdate(now, words);
    printf("%s\n", words);
    return SHELL_OK;
}
