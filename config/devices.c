/* The device switch: for each device, the function that does each operation. */
#include <device.h>

#include "dev/sdcard.h"
#include "dev/tty/tty.h"

struct dentry devtab[NDEVS] = {
    [CONSOLE] = {.dvnum = CONSOLE,
                 .dvname = "CONSOLE",
                 .dvinit = ttyinit,
                 .dvopen = ionull,
                 .dvclose = ionull,
                 .dvread = ttyread,
                 .dvwrite = ttywrite,
                 .dvseek = ioerr,
                 .dvgetc = ttygetc,
                 .dvputc = ttyputc,
                 .dvcntl = ttycontrol},
    [NULLDEV] = {.dvnum = NULLDEV,
                 .dvname = "NULLDEV",
                 .dvinit = ionull,
                 .dvopen = ionull,
                 .dvclose = ionull,
                 .dvread = ionull,
                 .dvwrite = ionull,
                 .dvseek = ioerr,
                 .dvgetc = ionull,
                 .dvputc = ionull,
                 .dvcntl = ioerr},
    [SDCARD] = {.dvnum = SDCARD,
                .dvname = "SDCARD",
                .dvinit = ionull, /* the card is left alone until it is opened */
                .dvopen = sdopen,
                .dvclose = ionull,
                .dvread = sdread,
                .dvwrite = sdwrite,
                .dvseek = ioerr,
                .dvgetc = ioerr,
                .dvputc = ioerr,
                .dvcntl = sdcontrol},
};
