/* Where the checks start. */
#include "checks/seed.h"
#include "checks/trace.h"
#include "checks/wrappers/wrapper.h"
#include "kernel/start.h"

#if VEXIN_CHECKED
WRAPPER(void, interrupts_start, (void), {
    trace_start();
    unwrapped_interrupts_start();
})
#endif

WRAPPER(void, clock_start, (void), {
    seed_start();
    unwrapped_clock_start();
})
