/* Turning interrupts off and on: the kernel's only lock. */
#pragma once

#include <arch/psr.h>
#include <kernel.h>

/* A debugger steps over these, as it does over an operator. */
#define CPU_PRIMITIVE VEXIN_INLINE __attribute__((artificial))

/*
 * Disables interrupts, and returns the earlier state for restore.
 *
 * A stack overflow must not strike halfway through a table update. So before the
 * outermost critical section, the checked build reads the deepest word that the
 * section could need. If that lies in the guard page, the fault comes now.
 */
CPU_PRIMITIVE intmask disable(void)
{
    intmask mask, scratch;

    __asm__ volatile("mrs %0, cpsr" : "=r"(mask));
    if (VEXIN_CHECKED) {
        __asm__ volatile("tst %1, %2\n\tldreq %0, [sp, %3]"
                         : "=r"(scratch)
                         : "r"(mask), "i"(PSR_IRQ_MASKED), "i"(-STACK_RESERVE)
                         : "cc");
    }
    __asm__ volatile("msr cpsr_c, %0" : : "i"(PSR_INTERRUPTS_OFF) : "memory");
    return mask;
}

CPU_PRIMITIVE void restore(intmask mask)
{
    __asm__ volatile("msr cpsr_c, %0" : : "r"(mask) : "memory");
}

CPU_PRIMITIVE void enable(void)
{
    __asm__ volatile("msr cpsr_c, %0" : : "i"(PSR_INTERRUPTS_ON) : "memory");
}

CPU_PRIMITIVE bool8 cpu_interrupts_enabled(void)
{
    intmask mask;

    __asm__ volatile("mrs %0, cpsr" : "=r"(mask));
    return (mask & PSR_IRQ_MASKED) == 0;
}

/* Stops the processor until an interrupt is pending. */
CPU_PRIMITIVE void cpu_wait_for_interrupt(void)
{
    __asm__ volatile("mcr p15, 0, %0, c7, c0, 4" : : "r"(0) : "memory");
}
