/*
 * Starting QEMU costs more than most tests. So when a test has ended, the board waits
 * here while the host wipes all its memory, and then boots again for the next.
 */
#include <arch/board.h>
#include <arch/card.h>
#include <xinu.h>

#include "labs/harness/harness.h"

#define IRQ_REPORTS 13
#define PARKED      2 /* _PARKED in runner.py */

/* The MMU, alignment faults, read-only pages and high vectors: off, as at reset. */
#define CONTROL_SET_BY_BOOT 0x2103

_Noreturn void __real_board_halt(void);
_Noreturn void __wrap_board_halt(void);

static void quiet_devices(void)
{
    volatile struct sp804 *const timers[] = {SP804_TICK, SP804_COMPANION, SP804_ALARM,
                                             NULL};

    PL190->disable = PL190->lower_by_software = ~0U;
    PL190->select_fiq = 0;
    for (uint32 i = 0; timers[i] != NULL; i++) {
        timers[i]->control = 0;
        timers[i]->interrupt_clear = 1;
    }
    PL011(UART_CONSOLE)->interrupt_mask = 0;
    (&PL011(UART_CONSOLE)->interrupt_mask)[3] = ~0U; /* clears those that are pending */
}

void __wrap_board_halt(void)
{
    /* A card that is in the middle of a transfer would spoil the next test. */
    if (!lab_has_grader() || (PL190->enable & 1U << IRQ_CARD))
        __real_board_halt();
    quiet_devices();
    PL011(UART_REPORTS)->interrupt_mask = PL011_ON_RECEIVE;
    PL190->enable = 1U << IRQ_REPORTS;

    /* From the moment that it says PARKED, it must touch no memory. */
    register volatile void *uart __asm__("r0") = PL011(UART_REPORTS);
    register volatile void *disable_lines __asm__("r1") = &PL190->disable;
    register uint32 bits __asm__("r2") = CONTROL_SET_BY_BOOT;

    __asm__ volatile("   msr  cpsr_c, %3\n"
                     "   mrc  p15, 0, r3, c1, c0, 0\n"
                     "   bic  r3, r3, r2\n"
                     "   mcr  p15, 0, r3, c1, c0, 0\n"
                     "   mov  r3, %4\n"
                     "   mcr  p15, 0, r3, c8, c7, 0\n" /* forget the page table */
                     "   str  r3, [r0]\n"
                     "1: mcr  p15, 0, r3, c7, c0, 4\n" /* wait for the host's byte */
                     "   ldr  r3, [r0, %5]\n"
                     "   tst  r3, %6\n"
                     "   bne  1b\n"
                     "   ldr  r3, [r0]\n"
                     "   mvn  r3, #0\n"
                     "   str  r3, [r1]\n"
                     "   mov  r3, #0\n"
                     "   str  r3, [r0, %7]\n"
                     "   .irp n, 0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14\n"
                     "   mov  r\\n, #0\n"
                     "   .endr\n"
                     "   b    reset_entry"
                     :
                     : "r"(uart), "r"(disable_lines), "r"(bits),
                       "i"(PSR_INTERRUPTS_OFF), "i"(PARKED),
                       "i"(offsetof(struct pl011, flags)), "i"(PL011_NOTHING_RECEIVED),
                       "i"(offsetof(struct pl011, interrupt_mask))
                     : "memory");
    __builtin_unreachable();
}
