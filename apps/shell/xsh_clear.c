/* clear: clear the screen. */
#include "apps/shell/commands.h"

#define CURSOR_HOME  "\033[H"
#define ERASE_SCREEN "\033[2J"

shellcmd xsh_clear(int nargs, char *args[])
{
    printf(CURSOR_HOME ERASE_SCREEN);
    return SHELL_OK;
}
