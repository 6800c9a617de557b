/* Pseudo-random numbers: a linear congruential generator that all processes share. */
#include <stdlib.h>

static uint32 state = 1;

void srand(unsigned int seed)
{
    state = seed;
}

int rand(void)
{
    state = state * 1103515245 + 12345;
    return (int)(state >> 16) & RAND_MAX; /* the low bits repeat too soon */
}
