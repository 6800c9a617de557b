/* What the processor remembers of the last data abort. */
#pragma once

#include <kernel.h>

#define ABORT_ALIGNMENT  0x1
#define ABORT_PERMISSION 0xD
#define ABORT_CAUSE      0xD /* ignoring the bit that tells pages from sections */

VEXIN_INLINE uint32 abort_cause(void)
{
    uint32 fault_status;

    __asm__ volatile("mrc p15, 0, %0, c5, c0, 0" : "=r"(fault_status));
    return fault_status & ABORT_CAUSE;
}

VEXIN_INLINE uintptr abort_address(void)
{
    uintptr address;

    __asm__ volatile("mrc p15, 0, %0, c6, c0, 0" : "=r"(address));
    return address;
}

/* The status does not say whether it was a read or a write. The instruction does. */
VEXIN_INLINE bool8 is_store(uint32 instruction)
{
    bool8 load_bit = (instruction >> 20) & 1;
    bool8 is_ldrd = (instruction & 0x0E1000F0) == 0x000000D0;

    return !load_bit && !is_ldrd;
}
