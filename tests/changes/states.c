/* Three ways to wait: on a queue, on the sleep queue, and in a state with no name. */
#include <xinu.h>

#define PR_LATCH (PR_RECTIM + 1)
enum {
    PR_NAP = 20
};

qid16 latch;

void block_in(byte state, int32 milliseconds)
{
    intmask mask = disable();

    if (latch == 0)
        latch = newqueue();
    proctab[currpid].prstate = state;
    if (milliseconds > 0)
        insertd(currpid, sleepq, milliseconds);
    else
        enqueue(currpid, latch);
    resched();
    restore(mask);
}

void start_waiters(int32 nap)
{
    resume(create(block_in, 2048, 30, "latched", 2, PR_LATCH, 0));
    resume(create(block_in, 2048, 30, "napping", 2, PR_NAP, nap));
    resume(create(block_in, 2048, 30, "nameless", 2, 77, 0));
}
