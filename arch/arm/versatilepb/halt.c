/* Stopping the board. */
#include <arch/board.h>
#include <arch/cpu.h>

void board_halt(void)
{
    /* A raised line would end each wait at once, and a running timer keep QEMU busy. */
    PL190->disable = ~0U;
    SP804_TICK->control = 0;
    SP804_COMPANION->control = 0;
    for (;;)
        cpu_wait_for_interrupt();
}
