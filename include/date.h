/* The date, as seconds since the start of 1970. The board's time zone is UTC. */
#pragma once

#include <kernel.h>

enum {
    SECPERMN = 60,
    SECPERHR = 60 * SECPERMN,
    SECPERDY = 24 * SECPERHR
};

enum {
    DATE_DST_OFF,
    DATE_DST_ON, /* ascdate shows the time an hour later */
    DATE_DST_AUTO
};

/* Hours west of UTC. */
enum {
    TIMEZONE = 0,
    ZONE_EST = 5,
    ZONE_CST,
    ZONE_MST,
    ZONE_PST
};

struct dateinfo {
    uint32 dt_boot;     /* when clktime was 0 */
    bool8 dt_bootvalid; /* it is, after the first gettime */
    int32 dt_daylight;  /* a DATE_DST_ value */
    int32 dt_msize[12]; /* days in each month of an ordinary year */
    char *dt_mnam[12];  /* "Jan" and so on */
    char *dt_dnam[7];   /* "Sun" and so on */
};

extern struct dateinfo Date;

status gettime(uint32 *seconds);
status getutime(uint32 *seconds);
bool8 isleap(int32 year);

/* Writes 31 bytes, as in "Sat  Jan  1   0:00:00 UTC 2000". */
status ascdate(uint32 seconds, char *words);
