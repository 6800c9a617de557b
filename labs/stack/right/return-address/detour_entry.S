/* resched returns here. It has no result, so only the way back must be found. */
#include "arch/arm/asm.h"

    .text
function detour_entry
    bl      detour_run
    bx      r0
end_function detour_entry
