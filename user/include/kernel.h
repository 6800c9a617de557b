/* Stands in for the kernel's own header, for <string.h> and <stdlib.h> to include. */
#pragma once

#include <stddef.h>

typedef unsigned char byte;
typedef unsigned char uint8;
typedef short int16;
typedef unsigned short uint16;
typedef int int32;
typedef unsigned int uint32;
typedef unsigned long long uint64;
typedef int32 pid32;

#define EOF (-2) /* as in Xinu */
