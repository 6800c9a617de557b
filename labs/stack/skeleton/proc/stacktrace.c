/* stackdepth and stacktrace: reading the stack of a process that is not running. */
#include <stacktrace.h>
#include <xinu.h>

syscall stackdepth(pid32 pid)
{
    /* TODO: README.md says what this must do. */
    return SYSERR;
}

syscall stacktrace(pid32 pid, uintptr addresses[], int32 room)
{
    /* TODO: README.md says what this must do. */
    return SYSERR;
}
