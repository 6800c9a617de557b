/* read and write, in a file of their own. A write goes to the device byte by byte. */
#include "vm/user/descriptors.h"

#include <xinu.h>

static bool8 look_up(int32 descriptor, did32 *device)
{
    if (descriptor < 0 || descriptor >= NDESC)
        return FALSE;
    *device = proctab[currpid].prdesc[descriptor];
    return !isbaddev(*device) && *device != SDCARD;
}

int32 descriptor_write(struct image *image, int32 descriptor, uintptr from, uint32 n)
{
    did32 device;

    if (!look_up(descriptor, &device) || !image_allows(image, from, n, FALSE))
        return -1;
    for (uint32 i = 0; i < n; i++) {
        byte one = *image_reach(image, from + i, FALSE);

        if (write(device, &one, 1) == SYSERR)
            return -1;
    }
    return n;
}

int32 descriptor_read(struct image *image, int32 descriptor, uintptr to, uint32 n)
{
    byte line[256];
    did32 device;

    if (!image_allows(image, to, n, TRUE) || !look_up(descriptor, &device))
        return -1;

    int32 got = n == 0 || device == NULLDEV
                    ? EOF
                    : read(device, line, n > sizeof line ? sizeof line : n);

    if (got > 0)
        image_copy_out(image, to, line, got);
    return got == EOF ? 0 : got;
}
