/* The constants that configure the kernel, and the device switch. */
#pragma once

#include <device.h>
