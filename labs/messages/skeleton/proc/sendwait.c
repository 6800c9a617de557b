/* sendwait: a send that waits for room. */
#include <mail.h>
#include <xinu.h>

syscall sendwait(pid32 pid, umsg32 message, int32 milliseconds)
{
    /* TODO: README.md says what it must do. */
    return SYSERR;
}
