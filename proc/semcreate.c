/* semcreate: a new semaphore. IDs are reused in rotation, as process IDs are. */
#include <xinu.h>

static sid32 last_sem = NSEM - 1;

/* Returns the first free entry after last_sem, or SYSERR if the table is full. */
static sid32 find_free_entry(void)
{
    sid32 sem = last_sem;

    for (int32 tries = NSEM; tries > 0; tries--) {
        sem = sem + 1 < NSEM ? sem + 1 : 0;
        if (semtab[sem].sstate == S_FREE)
            return sem;
    }
    return SYSERR;
}

/* Returns the semaphore, or SYSERR. */
sid32 semcreate(int32 count)
{
    intmask mask = disable();
    sid32 sem = count >= 0 ? find_free_entry() : SYSERR;

    if (sem != SYSERR) {
        semtab[sem].sstate = S_USED;
        semtab[sem].sdevice = FALSE;
        semtab[sem].scount = count;
        last_sem = sem;
    }
    restore(mask);
    return sem;
}
