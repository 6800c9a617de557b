/* getprio: the priority of a process. */
#include <xinu.h>

/* Returns SYSERR for a bad pid. */
syscall getprio(pid32 pid)
{
    intmask mask = disable();
    pri16 priority = isbadpid(pid) ? SYSERR : proctab[pid].prprio;

    restore(mask);
    return priority;
}
