/* Fillers for the device switch. */
#include <xinu.h>

/* An operation that needs no work. */
devcall ionull(void)
{
    return OK;
}

/* An operation that the device refuses. */
devcall ioerr(void)
{
    return SYSERR;
}
