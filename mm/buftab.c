/* The table of buffer pools. */
#include <xinu.h>

struct bpentry buftab[NBPOOLS];
bpid32 nbpools;
