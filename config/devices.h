/* Device numbers: each is a row of the table in devices.c. */
#pragma once

#define CONSOLE 0
#define NULLDEV 1
#define NDEVS   2
