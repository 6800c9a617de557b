/* Writing to the console. */
#include <semaphore.h>

#include "dev/tty/tty.h"

static void queue_byte(byte c)
{
    struct ring *outgoing = &tty_console.outgoing;

    while (outgoing->count == outgoing->size)
        wait(outgoing->changed);
    ring_put(outgoing, c);
    tty_transmit();
}

devcall ttyputc(struct dentry *device, int32 c)
{
    if (c == '\n')
        queue_byte('\r');
    queue_byte(c);
    return OK;
}

devcall ttywrite(struct dentry *device, const char *buffer, int32 count)
{
    if (count < 0 || buffer == NULL)
        return SYSERR;
    for (int32 i = 0; i < count; i++)
        ttyputc(device, buffer[i]);
    return OK;
}
