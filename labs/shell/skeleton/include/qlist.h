/* Looking at a queue of processes from outside the kernel. */
#pragma once

#include <kernel.h>

#define READY_LIST (-2) /* neither a semaphore's ID nor SYSERR */

struct qmember {
    pid32 pid;
    pri16 priority;
    char name[PNMLEN];
};

/*
 * Describes the processes on the ready list or on a semaphore's queue, first to last,
 * in at most `room` members. Returns how many are on the queue, or SYSERR.
 */
syscall qlist(int32 which, struct qmember members[], int32 room);
