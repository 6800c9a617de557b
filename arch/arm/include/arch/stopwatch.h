/*
 * Counting instructions exactly, on a board that QEMU runs with -icount shift=7. There
 * an instruction takes 128 ns, a little over three counts of the board's counter, so
 * rounding cannot lose one. An interval must be under 1.3 thousand million.
 */
#pragma once

#include <arch/board.h>

#define STOPWATCH_NANOSECONDS 128

/* Stops the clock for good, so that no interrupt is counted. Nothing can then sleep. */
VEXIN_INLINE void stopwatch_start(void)
{
    SP804_TICK->control = SP804_COMPANION->control = 0;
    timer_acknowledge();
}

VEXIN_INLINE uint32 stopwatch_read(void)
{
    __asm__ volatile("" : : : "memory");

    uint32 now = board_counter();

    __asm__ volatile("" : : : "memory");
    return now;
}

/* The instructions since a reading. */
VEXIN_INLINE uint32 stopwatch_since(uint32 reading)
{
    const uint64 per_count = (1000000000ULL << 32) / BOARD_COUNTER_HZ /
                             STOPWATCH_NANOSECONDS; /* in 2^32ths of an instruction */

    return ((stopwatch_read() - reading) * per_count + (1ULL << 31)) >> 32;
}

/*
 * Changes nothing on the board, but saves the host's time. QEMU enlarges its own TLB
 * only when the guest empties it, and a long list over megabytes needs a large one.
 */
VEXIN_INLINE void stopwatch_rest(void)
{
    __asm__ volatile("mcr p15, 0, %0, c8, c7, 0" : : "r"(0) : "memory");
}
