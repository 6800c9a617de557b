/* write: writes to a device, through the device switch. */
#include <xinu.h>

syscall write(did32 device, const void *buffer, uint32 count)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvwrite(&devtab[device], buffer, count);

    restore(mask);
    return result;
}
