/* Time: a tick every millisecond, and the processes that wait for one. */
#pragma once

#include <kernel.h>

#define MAXSECONDS 2147483 /* the longest sleep whose milliseconds fit an int32 */

enum {
    CLKTICKS_PER_SEC = 1000
};

extern volatile uint32 clktime;   /* whole seconds since boot */
extern volatile uint32 count1000; /* milliseconds since clktime last changed */
extern uint32 preempt;            /* ticks left in the running process's slice */
extern qid16 sleepq;              /* each key counts ticks after the one before */

syscall sleep(int32 seconds);
syscall sleepms(int32 milliseconds);
status unsleep(pid32 pid);

/* The kernel's side. Interrupts must be disabled. */
void clkinit(void);
void clkhandler(void);
void wakeup(void);
