/*
 * getstk: stack memory, by last fit. Stacks gather at the top of memory and heap blocks
 * at the bottom, which keeps the free space between them in one piece.
 */
#include <xinu.h>

/* Your own variables and helper functions can go here. */

/* Returns the highest word of a block of at least nbytes, or SYSERR. */
char *getstk(uint32 nbytes)
{
    /* TODO: README.md says what this must do. */
    return (char *)SYSERR;
}
