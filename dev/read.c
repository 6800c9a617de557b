/* read: reads from a device, through the device switch. */
#include <xinu.h>

syscall read(did32 device, void *buffer, uint32 count)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvread(&devtab[device], buffer, count);

    restore(mask);
    return result;
}
