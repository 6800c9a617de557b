/* getc: reads one character from a device, through the device switch. */
#include <xinu.h>

syscall getc(did32 device)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvgetc(&devtab[device]);

    restore(mask);
    return result;
}
