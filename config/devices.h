/* Device numbers: each is a row of the table in devices.c. */
#pragma once

#define CONSOLE 0
#define NULLDEV 1
#define SDCARD  2
#define NDEVS   3

/* SDCARD is read and written a block at a time: read(SDCARD, buffer, block). */
#define SD_BLOCK_SIZE 4096
#define SD_BLOCKS     1 /* control(SDCARD, SD_BLOCKS, 0, 0) returns how many it has */
