/* The device switch: one set of calls, and a table that says what each device does. */
#pragma once

#include <kernel.h>

#include "config/devices.h"

/* The operations have no prototypes, so that ionull and ioerr fit every column. */
struct dentry {
    int32 dvnum;
    int32 dvminor; /* which one, among devices that share a driver */
    char *dvname;
    devcall (*dvinit)();  /* (device) */
    devcall (*dvopen)();  /* (device, name, mode) */
    devcall (*dvclose)(); /* (device); kill calls it, so it must not block */
    devcall (*dvread)();  /* (device, buffer, count) */
    devcall (*dvwrite)(); /* (device, buffer, count) */
    devcall (*dvseek)();  /* (device, position) */
    devcall (*dvgetc)();  /* (device) */
    devcall (*dvputc)();  /* (device, c) */
    devcall (*dvcntl)();  /* (device, function, argument, argument) */
};

extern struct dentry devtab[NDEVS];

#define isbaddev(d) ((uint32)(d) >= NDEVS)

syscall init(did32 device);
syscall open(did32 device, const char *name, const char *mode);
syscall close(did32 device);
syscall read(did32 device, void *buffer, uint32 count);
syscall write(did32 device, const void *buffer, uint32 count);
syscall seek(did32 device, uint32 position);
syscall getc(did32 device);
syscall putc(did32 device, char c);
syscall control(did32 device, int32 function, int32 argument1, int32 argument2);

/* Fillers for the table: an operation that needs no work, and one that is refused. */
devcall ionull(void);
devcall ioerr(void);

/* Calls handler, with rescheduling deferred, whenever interrupt line irq is raised.
 * Returns SYSERR for a bad line, or for the clock's. */
status interrupt_attach(int32 irq, interrupt (*handler)(void));
