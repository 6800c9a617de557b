/* How a level above the kernel learns that a process is dying. */
#pragma once

#include <kernel.h>

/* If set, kill calls it with the victim's slot still whole. It must not block. */
extern void (*release_hook)(pid32 pid);
