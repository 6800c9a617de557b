/* The semaphore table. */
#include <xinu.h>

struct sentry semtab[NSEM];
