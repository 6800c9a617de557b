/* From what the processor saw to what the programmer did. */
#pragma once

#include <arch/trap.h>

#include "kernel/report/report.h"

/* Names the mistake of the running process that explains a hardware exception. */
struct mistake fault_diagnose(const struct trap *trap);
