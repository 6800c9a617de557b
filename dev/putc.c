/* putc: writes one character to a device, through the device switch. */
#include <xinu.h>

syscall putc(did32 device, char c)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result = devtab[device].dvputc(&devtab[device], c);

    restore(mask);
    return result;
}
