/* The date, from the board's real-time clock. */
#include <arch/board.h>
#include <xinu.h>

#define THURSDAY 4 /* the first day of 1970 */

struct dateinfo Date = {.dt_daylight = DATE_DST_AUTO,
                        .dt_msize = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31},
                        .dt_mnam = {"Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul",
                                    "Aug", "Sep", "Oct", "Nov", "Dec"},
                        .dt_dnam = {"Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"}};

/* A program sets the date by changing dt_boot. */
status getutime(uint32 *seconds)
{
    intmask mask = disable();

    if (!Date.dt_bootvalid) {
        Date.dt_boot = board_date() - clktime;
        Date.dt_bootvalid = TRUE;
    }
    *seconds = Date.dt_boot + clktime;
    restore(mask);
    return OK;
}

status gettime(uint32 *seconds)
{
    return getutime(seconds);
}

bool8 isleap(int32 year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static uint32 days_in(int32 month, int32 year)
{
    return Date.dt_msize[month] + (month == 1 && isleap(year));
}

status ascdate(uint32 seconds, char *words)
{
    bool8 summer = Date.dt_daylight == DATE_DST_ON;

    seconds += summer * SECPERHR;
    uint32 day = seconds / SECPERDY, time = seconds % SECPERDY;
    const char *weekday = Date.dt_dnam[(day + THURSDAY) % 7];
    int32 year = 1970, month = 0;

    while (day >= days_in(month, year)) {
        day -= days_in(month, year);
        month = (month + 1) % 12;
        year += month == 0;
    }
    sprintf(words, "%s  %s %2u  %2u:%02u:%02u %s %d", weekday, Date.dt_mnam[month],
            day + 1, time / SECPERHR, time % SECPERHR / SECPERMN, time % SECPERMN,
            summer ? "+01" : "UTC", year);
    return OK;
}
