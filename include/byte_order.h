/* From the host's order of bytes to the network's, and back. */
#pragma once

#include <kernel.h>

uint16 htons(uint16 value);
uint32 htonl(uint32 value);
uint16 ntohs(uint16 value);
uint32 ntohl(uint32 value);
