/* uptime: show the time since boot. */
#include "apps/shell/commands.h"

shellcmd xsh_uptime(int nargs, char *args[])
{
    intmask mask = disable(); /* or a tick might come between the two reads */
    uint32 seconds = clktime, milliseconds = count1000;

    restore(mask);
    printf("up %u:%02u:%02u.%03u\n", seconds / 3600, seconds / 60 % 60, seconds % 60,
           milliseconds);
    return SHELL_OK;
}
