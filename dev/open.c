/* open: opens a device, through the device switch. */
#include <xinu.h>

syscall open(did32 device, const char *name, const char *mode)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvopen(&devtab[device], name, mode);

    restore(mask);
    return result;
}
