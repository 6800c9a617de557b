/* Callbacks for messages and alarms. */
#include <mail.h>
#include <xinu.h>

syscall onmessage(void (*callback)(umsg32 message))
{
    /* TODO: README.md says what these two must do. */
    return SYSERR;
}

syscall setalarm(int32 milliseconds, void (*callback)(void))
{
    /* TODO */
    return SYSERR;
}
