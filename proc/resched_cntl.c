/* resched_cntl: putting off rescheduling, to ready several processes at once. */
#include <xinu.h>

struct defer Defer;

/*
 * Opens or closes a deferral. Closing the last one makes up for any missed resched.
 * Interrupts must be disabled.
 */
status resched_cntl(int32 request)
{
    if (request == DEFER_START) {
        Defer.ndefers++;
        return OK;
    }
    if (request != DEFER_STOP || Defer.ndefers == 0)
        return SYSERR;
    Defer.ndefers--;
    if (Defer.attempt && Defer.ndefers == 0) {
        Defer.attempt = FALSE;
        resched();
    }
    return OK;
}
