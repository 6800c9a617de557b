/* exit: the caller ends. */
#include <xinu.h>

void exit()
{
    kill(getpid());
}
