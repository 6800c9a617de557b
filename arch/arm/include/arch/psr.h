/* The bits of the ARM status register, for C and for assembly. */
#pragma once

#define PSR_MODE       0x1F
#define PSR_USER       0x10
#define PSR_IRQ        0x12
#define PSR_SUPERVISOR 0x13
#define PSR_THUMB      0x20
#define PSR_FIQ_MASKED 0x40
#define PSR_IRQ_MASKED 0x80

/* Processes run in supervisor mode. Nothing on the board raises an FIQ. */
#define PSR_INTERRUPTS_ON  (PSR_SUPERVISOR | PSR_FIQ_MASKED)
#define PSR_INTERRUPTS_OFF (PSR_INTERRUPTS_ON | PSR_IRQ_MASKED)
