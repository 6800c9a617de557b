/* resched_cntl: putting off rescheduling, to ready several processes at once. */
#include <xinu.h>

struct defer Defer;

/* Opens or closes a deferral. Closing the last one makes up for any missed resched. */
status resched_cntl(int32 request)
{
    status result = OK;
    intmask mask = disable();

    if (request == DEFER_START) {
        Defer.ndefers++;
    } else if (request != DEFER_STOP || Defer.ndefers <= 0) {
        result = SYSERR;
    } else if (--Defer.ndefers == 0 && Defer.attempt) {
        Defer.attempt = FALSE;
        resched();
    }
    restore(mask);
    return result;
}
