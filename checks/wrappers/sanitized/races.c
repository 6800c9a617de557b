/* Ways to synchronise that only `vexin race` needs to see. */
#include "checks/races/races.h"

#include <arch/sync.h>

#include "checks/wrappers/wrapper.h"

#define THEN(call, ...)                                                                \
    {                                                                                  \
        int32 result = call;                                                           \
        ATOMICALLY(__VA_ARGS__);                                                       \
        return result;                                                                 \
    }

WRAPPER(status, ready, (pid32 pid), {
    ATOMICALLY(race_readied(pid));
    return unwrapped_ready(pid);
})

WRAPPER(umsg32, receive, (void), THEN(unwrapped_receive(), race_received()))
WRAPPER(umsg32, recvclr, (void), THEN(unwrapped_recvclr(), race_received()))

WRAPPER(umsg32, recvtime, (int32 milliseconds),
        THEN(unwrapped_recvtime(milliseconds),
             result == TIMEOUT ? race_slept() : race_received()))

WRAPPER(syscall, sleepms, (int32 milliseconds),
        THEN(unwrapped_sleepms(milliseconds), race_slept()))

WRAPPER(syscall, yield, (void), THEN(unwrapped_yield(), race_slept()))

WRAPPER(uint32, atomic_replace, (volatile uint32 * word, uint32 expected, uint32 value),
        {
            uint32 old;

            ATOMICALLY(old = unwrapped_atomic_replace(word, expected, value);
                       race_atomic((uintptr)word));
            return old;
        })
