/* seek: moves to a position on a device, through the device switch. */
#include <xinu.h>

syscall seek(did32 device, uint32 position)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvseek(&devtab[device], position);

    restore(mask);
    return result;
}
