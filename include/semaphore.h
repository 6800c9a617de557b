/* Counting semaphores. A count of -n means that n processes are on the queue. */
#pragma once

#include <kernel.h>

#define S_FREE 0
#define S_USED 1

enum {
    SEM_MAXCOUNT = 0x7FFFFFFF
};

struct sentry {
    byte sstate;
    bool8 sdevice; /* an interrupt handler signals it, so waiting is no deadlock */
    qid16 squeue;
    int32 scount;
};

extern struct sentry semtab[NSEM];

#define isbadsem(s) ((uint32)(s) >= NSEM)

sid32 semcreate(int32 count);
syscall semdelete(sid32 sem);
syscall semreset(sid32 sem, int32 count);
syscall semcount(sid32 sem);
syscall wait(sid32 sem);
syscall signal(sid32 sem);
syscall signaln(sid32 sem, int32 count);

/*
 * wait, for a semaphore that counts buffers or messages: a unit that was signalled to a
 * process passes on if that process is killed before it runs. Cancelling makes every
 * claim return SYSERR, ahead of a reset. Interrupts must be disabled for both.
 */
status semaphore_claim(sid32 sem);
void semaphore_claims_cancel(sid32 sem);
