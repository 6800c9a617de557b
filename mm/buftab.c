/* The table of buffer pools. */
#include <xinu.h>

struct bpentry buftab[NBPOOLS];
bpid32 nbpools;

/* The table starts empty, so there is nothing to set up. Pools that exist are kept. */
status bufinit(void)
{
    return OK;
}
