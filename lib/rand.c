/* Pseudo-random numbers: a linear congruential generator that all processes share. */
#include <stdlib.h>

static unsigned int state = 1;

void srand(unsigned int seed)
{
    state = seed;
}

int rand_r(unsigned int *seed)
{
    *seed = *seed * 1103515245 + 12345;
    return (int)(*seed >> 16) & RAND_MAX; /* the low bits repeat too soon */
}

int rand(void)
{
    return rand_r(&state);
}
