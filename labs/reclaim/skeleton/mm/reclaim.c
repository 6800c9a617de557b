/* Who owns each heap block, so that kill can free what its victim left. */
#include <reclaim.h>
#include <xinu.h>

char *getmem_shared(uint32 nbytes)
{
    /* TODO: README.md says what these two must do. */
    return getmem(nbytes);
}

void reclaim(pid32 pid)
{
    /* TODO */
}
