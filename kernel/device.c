/* The device switch. Each call checks the device, and passes on to its driver. */
#include <arch/cpu.h>
#include <device.h>

/* Drivers run with interrupts disabled. They may block, which lets others run. */
#define SWITCH_TO(device, operation, ...)                                              \
    __extension__({                                                                    \
        intmask mask = disable();                                                      \
        devcall result = isbaddev(device) ? SYSERR                                     \
                                          : devtab[device].operation(&devtab[device],  \
                                                                     ##__VA_ARGS__);   \
        restore(mask);                                                                 \
        result;                                                                        \
    })

syscall init(did32 device)
{
    return SWITCH_TO(device, dvinit);
}

syscall open(did32 device, const char *name, const char *mode)
{
    return SWITCH_TO(device, dvopen, name, mode);
}

syscall close(did32 device)
{
    return SWITCH_TO(device, dvclose);
}

syscall read(did32 device, void *buffer, uint32 count)
{
    return SWITCH_TO(device, dvread, buffer, count);
}

syscall write(did32 device, const void *buffer, uint32 count)
{
    return SWITCH_TO(device, dvwrite, buffer, count);
}

syscall seek(did32 device, uint32 position)
{
    return SWITCH_TO(device, dvseek, position);
}

syscall getc(did32 device)
{
    return SWITCH_TO(device, dvgetc);
}

syscall putc(did32 device, char c)
{
    return SWITCH_TO(device, dvputc, c);
}

syscall control(did32 device, int32 function, int32 argument1, int32 argument2)
{
    return SWITCH_TO(device, dvcntl, function, argument1, argument2);
}

devcall ionull(void)
{
    return OK;
}

devcall ioerr(void)
{
    return SYSERR;
}
