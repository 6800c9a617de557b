/* init: starts a device, through the device switch. */
#include <xinu.h>

syscall init(did32 device)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvinit(&devtab[device]);

    restore(mask);
    return result;
}
