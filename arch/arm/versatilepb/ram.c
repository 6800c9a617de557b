/* Finding the size of RAM. QEMU tells an ELF kernel nothing, so we probe. */
#include <arch/board.h>
#include <arch/mmu.h>

#define PROBE_STEP 0x100000

/* Past the end of RAM, writes vanish and reads give 0. */
static bool8 holds_a_value(volatile uint32 *word)
{
    uint32 original = *word;

    *word = original | 1;
    bool8 held = *word != 0;

    *word = original;
    return held;
}

uint32 board_ram_size(void)
{
    uint32 size = PROBE_STEP;

    while (size < MMU_RAM_LIMIT && holds_a_value((uint32 *)(size + PROBE_STEP) - 1))
        size += PROBE_STEP;
    return size;
}
