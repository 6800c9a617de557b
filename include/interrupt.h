/* disable, restore, enable and interrupt_attach. */
#pragma once

#include <arch/cpu.h>
#include <device.h>
