/* ptcount: the number of messages in a port. */
#include <xinu.h>

/* Returns SYSERR for a bad port. */
int32 ptcount(int32 id)
{
    int32 count = SYSERR;
    intmask mask = disable();

    if (!isbadport(id) && porttab[id].ptstate == PT_ALLOC) {
        count = 0;
        for (struct ptnode *node = porttab[id].pthead; node; node = node->ptnext)
            count++;
    }
    restore(mask);
    return count;
}
