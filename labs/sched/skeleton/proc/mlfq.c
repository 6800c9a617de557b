/* Processor time, and the multilevel feedback scheduler. */
#include <mlfq.h>
#include <xinu.h>

syscall cputime(pid32 pid)
{
    /* TODO: README.md says what these three must do. */
    return SYSERR;
}

syscall waittime(pid32 pid)
{
    /* TODO */
    return SYSERR;
}

syscall getlevel(pid32 pid)
{
    /* TODO */
    return SYSERR;
}
