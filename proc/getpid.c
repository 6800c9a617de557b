/* getpid: the caller's process ID. */
#include <xinu.h>

pid32 getpid(void)
{
    return currpid;
}
