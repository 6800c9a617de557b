/* create: a slot in the table, a stack, and a first frame for ctxsw to return into. */
#include <xinu.h>

/* Your own variables and helper functions can go here. */

/*
 * Makes a process that will call function with nargs one-word arguments, on a stack of
 * ssize bytes. It stays suspended until resume. Returns its pid, or SYSERR.
 */
pid32 create(void *function, uint32 ssize, pri16 priority, const char *name,
             uint32 nargs, ...)
{
    /* TODO: README.md says what this must do. */
    return SYSERR;
}
