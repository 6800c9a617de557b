/* Stands in for the kernel's own header, for <string.h> and <stdlib.h> to include. */
#pragma once

#include <stddef.h>

typedef unsigned char byte;
typedef int int32;
typedef unsigned int uint32;
typedef int32 pid32;

#define EOF (-2) /* as in Xinu */
