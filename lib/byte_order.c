/* Between this processor's order of bytes and the network's, which is highest first. */
#include <byte_order.h>

uint16 htons(uint16 value)
{
    const byte *bytes = (const byte *)&value;

    return (uint16)(bytes[0] << 8 | bytes[1]);
}

uint32 htonl(uint32 value)
{
    const byte *bytes = (const byte *)&value;

    return (uint32)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

uint16 ntohs(uint16 value)
{
    return htons(value);
}

uint32 ntohl(uint32 value)
{
    return htonl(value);
}
