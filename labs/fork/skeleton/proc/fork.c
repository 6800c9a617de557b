/* fork: a second process that goes on from the same place, on a copy of the stack. */
#include <fork.h>
#include <xinu.h>

pid32 fork_process(struct switch_frame *frame)
{
    /* TODO: README.md says what this must do. */
    return SYSERR;
}
