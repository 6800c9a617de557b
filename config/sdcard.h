/* The SD card. */
#pragma once

/* QEMU's card answers at once, and then nobody would ever be seen to wait for it. */
#define SD_DELAY 300 /* [0..1000000] microseconds that a command takes, on average */
