/* Busy waiting, on the board's counter. */
#include <arch/board.h>
#include <xinu.h>

#define COUNTS_A_MICROSECOND (BOARD_COUNTER_HZ / 1000000)

uint32 getticks(void)
{
    return board_counter();
}

static void spin_for(uint64 microseconds)
{
    uint64 left = microseconds * COUNTS_A_MICROSECOND;

    for (uint32 before = board_counter(); left > 0;) {
        /* Reading the counter is slow under QEMU, so a long wait does it seldom. */
        for (volatile uint32 rest = left < 4096 ? left / 8 : 512; rest > 0; rest--)
            continue;

        uint32 passed = board_counter() - before;

        before += passed;
        left -= passed < left ? passed : left;
    }
}

void DELAY(uint32 microseconds)
{
    spin_for(microseconds);
}

void MDELAY(uint32 milliseconds)
{
    spin_for(1000ULL * milliseconds);
}
