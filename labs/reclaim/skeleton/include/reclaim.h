/* A block from getmem belongs to the process that took it, and dies with it. */
#pragma once

#include <kernel.h>

/* getmem, for a block that belongs to nobody, and so lasts until it is freed. */
char *getmem_shared(uint32 nbytes);

/* Frees every block that belongs to a process. */
void reclaim(pid32 pid);
