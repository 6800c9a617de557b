/* detour: making a process call a function that its code never calls. */
#include <stacktrace.h>
#include <xinu.h>

syscall detour(pid32 pid, void (*function)(int32), int32 argument)
{
    /* TODO: README.md says what this must do. */
    return SYSERR;
}
