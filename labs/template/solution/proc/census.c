/* census: one pass over the process table. */
#include <census.h>
#include <xinu.h>

int32 census(uint32 state)
{
    if (state > PR_RECTIM)
        return SYSERR;

    int32 count = 0;
    intmask mask = disable();

    for (pid32 pid = 0; pid < NPROC; pid++)
        count += proctab[pid].prstate == state;
    restore(mask);
    return count;
}
