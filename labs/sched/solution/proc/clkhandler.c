/* clkhandler: keeps time, wakes sleepers and ends time slices. */
#include <accounts.h>
#include <xinu.h>

/*
 * Runs once every millisecond, on the stack of whichever process was interrupted.
 * Interrupts are disabled, and any switch is deferred until it has returned.
 */
void clkhandler(void)
{
    if (++count1000 == 1000) {
        count1000 = 0;
        clktime++;
    }
    accounts_tick();
    if (nonempty(sleepq) && --firstkey(sleepq) <= 0)
        wakeup();
}
