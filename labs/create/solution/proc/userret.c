/* userret: where a process goes when its function returns. */
#include <xinu.h>

/* Nobody calls this. create puts its address, INITRET, in the first frame's lr. */
void userret(void)
{
    kill(getpid());
}
