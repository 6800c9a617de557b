/* The SD card's driver, as the device switch sees it. */
#pragma once

#include <device.h>

devcall sdopen(struct dentry *device, const char *name, const char *mode);
devcall sdread(struct dentry *device, void *buffer, uint32 block);
devcall sdwrite(struct dentry *device, void *buffer, uint32 block);
devcall sdcontrol(struct dentry *device, int32 function, int32 unused,
                  int32 unused_too);
