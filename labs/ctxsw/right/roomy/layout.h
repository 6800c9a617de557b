/* A frame of 160 bytes, with gaps, and with the registers in falling order. */
#pragma once

#define FRAME_BYTES 160
#define AT_PC       0
#define AT_LR       8
#define AT_CPSR     152
#define AT(n)       (120 - 8 * (n))
