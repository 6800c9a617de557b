/* A flag without volatile, and an empty delay loop that is expected to take time. */
#include <xinu.h>

extern uint32 clktime;
int flag = 0;

void raise_flag(void)
{
    flag = 1;
}

void main(void)
{
    int i;

    resched_cntl(DEFER_START);
    resume(create(raise_flag, 512, INITPRIO - 1, "raiser", 0));
    resched_cntl(DEFER_STOP);
    chprio(getpid(), INITPRIO - 1);
    while (!flag)
        ;
    for (i = 0; i < 1000000; i++)
        ;
    kprintf("delayed: %d\r\n", clktime * 1000 + count1000 > 10);
}
