/* kill: undoes create, and whatever the process was in the middle of. */
#include <xinu.h>

/* Your own variables and helper functions can go here. */

/*
 * Ends a process, in any state, and sends its pid to its parent. Returns OK, or SYSERR
 * for a bad pid or the null process. It does not return to a caller that kills itself.
 */
syscall kill(pid32 pid)
{
    /* TODO: README.md says what this must do. */
    panic("kill, in proc/kill.c, is not written yet");
}
