/* clkinit: the clock's variables. The timer starts after it has returned. */
#include <xinu.h>

volatile uint32 clktime;
volatile uint32 count1000;
uint32 preempt;
qid16 sleepq;

void clkinit(void)
{
    sleepq = newqueue();
    preempt = QUANTUM;
}
