/* close: closes a device, through the device switch. */
#include <xinu.h>

syscall close(did32 device)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvclose(&devtab[device]);

    restore(mask);
    return result;
}
