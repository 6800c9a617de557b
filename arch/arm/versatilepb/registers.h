/* The device registers of QEMU's versatilepb board. */
#pragma once

#include <kernel.h>

#define BOARD_DEVICES     0x10000000
#define BOARD_DEVICES_END 0x10200000

#define SYSTEM_COUNTER ((volatile uint32 *)0x1000005C)

/* The PL031 real-time clock: seconds since the start of 1970. */
#define PL031_SECONDS ((volatile uint32 *)0x101E8000)

/* The interrupt controller. Each register has one bit for each line. */
struct pl190 {
    uint32 raised; /* and enabled */
    uint32 raised_fiq;
    uint32 raised_raw;
    uint32 select_fiq;
    uint32 enable;
    uint32 disable;
    uint32 raise_by_software;
    uint32 lower_by_software;
};

#define PL190 ((volatile struct pl190 *)0x10140000)

/* A timer that counts down at 1 MHz. They come in pairs that share a line. */
struct sp804 {
    uint32 load;
    uint32 value;
    uint32 control;
    uint32 interrupt_clear;
    uint32 expired;
    uint32 expired_and_enabled;
    uint32 next_load; /* sets load, but lets the count under way finish */
};

#define SP804_TICK      ((volatile struct sp804 *)0x101E2000)
#define SP804_COMPANION ((volatile struct sp804 *)0x101E2020)
#define SP804_ALARM     ((volatile struct sp804 *)0x101E3000)

#define SP804_HZ        1000000
#define SP804_ONE_SHOT  0x01
#define SP804_32_BIT    0x02
#define SP804_INTERRUPT 0x20
#define SP804_PERIODIC  0x40
#define SP804_ENABLE    0x80

/* A UART. There are three, a page apart. */
struct pl011 {
    uint32 data;
    uint32 unused_1[5];
    uint32 flags;
    uint32 unused_2[4];
    uint32 line_control;
    uint32 control;
    uint32 fifo_levels;
    uint32 interrupt_mask;
};

_Static_assert(offsetof(struct pl011, interrupt_mask) == 0x38, "PL011 layout");

#define PL011(n) ((volatile struct pl011 *)(0x101F1000 + 0x1000 * (n)))

#define PL011_NOTHING_RECEIVED 0x010 /* flags */
#define PL011_TRANSMIT_FULL    0x020
#define PL011_8_BITS           0x060 /* line_control */
#define PL011_ENABLE_ALL       0x301 /* control: the UART, its transmitter, its receiver */
#define PL011_ON_RECEIVE       0x010 /* interrupt_mask */
#define PL011_ON_TRANSMIT      0x020
