/* xdone: kill calls this when only the null process is left. */
#include <xinu.h>

void xdone(void)
{
    kprintf("\nAll user processes have completed.\n");
    halt();
}
