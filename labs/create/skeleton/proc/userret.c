/* userret: where a process goes when its function returns. */
#include <xinu.h>

/* Nobody calls this. create puts its address, INITRET, in the first frame's lr. */
void userret(void)
{
    /* TODO: README.md says what this must do. */
    panic("userret, in proc/userret.c, is not written yet");
}
