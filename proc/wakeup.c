/* wakeup: readies every sleeper whose time has come. */
#include <xinu.h>

/* All of them are ready before any runs. Interrupts must be disabled. */
void wakeup(void)
{
    resched_cntl(DEFER_START);
    while (nonempty(sleepq) && firstkey(sleepq) <= 0)
        ready(dequeue(sleepq));
    resched_cntl(DEFER_STOP);
}
