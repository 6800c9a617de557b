/* getmem: heap memory, by first fit. */
#include <xinu.h>

/* Your own variables and helper functions can go here. */

/* Returns the lowest address of a block of at least nbytes, or SYSERR. */
char *getmem(uint32 nbytes)
{
    /* TODO: README.md says what this must do. */
    return (char *)SYSERR;
}
