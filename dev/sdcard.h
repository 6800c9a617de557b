/* The SD card's driver, as the device switch sees it. */
#pragma once

#include <device.h>

/* For control, whose argument is then a struct sd_run. Each is one command. */
#define SD_READ_RUN    0x5D01
#define SD_WRITE_RUN   0x5D02
#define SD_LONGEST_RUN 15

/* Blocks that lie side by side on the card, each with a buffer of its own. */
struct sd_run {
    uint32 first, count;
    void *const *buffers;
};

devcall sdopen(struct dentry *device, const char *name, const char *mode);
devcall sdread(struct dentry *device, void *buffer, uint32 block);
devcall sdwrite(struct dentry *device, void *buffer, uint32 block);
devcall sdcontrol(struct dentry *device, int32 function, int32 run, int32 unused);
