/* control: asks a device for something that is not input or output, through the device
 * switch. */
#include <xinu.h>

syscall control(did32 device, int32 function, int32 argument1, int32 argument2)
{
    if (isbaddev(device))
        return SYSERR;

    intmask mask = disable();
    devcall result =
        devtab[device].dvcntl(&devtab[device], function, argument1, argument2);

    restore(mask);
    return result;
}
