/* userret: where a process goes when its function returns. */
#include <process.h>

/* Nobody calls this. create puts its address, INITRET, in the first frame's lr. */
void userret(void)
{
    /* LAB create: begin */
    kill(getpid());
    /* LAB create: end */
}
