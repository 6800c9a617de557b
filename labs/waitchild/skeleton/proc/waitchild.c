/* Exit statuses, and whole families of processes. */
#include <waitchild.h>
#include <xinu.h>

void exitwith(int32 code)
{
    /* TODO: README.md says what these three must do. */
    kill(getpid());
}

syscall waitchild(pid32 pid, int32 *code)
{
    /* TODO */
    return SYSERR;
}

syscall killtree(pid32 pid)
{
    /* TODO */
    return SYSERR;
}
