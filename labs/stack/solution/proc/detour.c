/* detour: making a process call a function that its code never calls. */
#include <stacktrace.h>
#include <xinu.h>

/*
 * ctxsw "returns" here, with lr still holding its true return address. So this seems to
 * be the rest of ctxsw, and like any C function it leaves r4 to r11 as it found them.
 */
static void take_detour(void (*function)(int32), int32 argument)
{
    enable();
    function(argument);
    disable();
}

static status redirect(struct switch_frame *saved, void *function, int32 argument)
{
    if (saved->r11 == 0 || saved->pc == (uintptr)take_detour)
        return SYSERR;
    saved->pc = (uintptr)take_detour;
    saved->r0 = (uintptr)function;
    saved->r1 = argument;
    return OK;
}

syscall detour(pid32 pid, void (*function)(int32), int32 argument)
{
    intmask mask = disable();
    status result = SYSERR;

    if (!isbadpid(pid) && pid != currpid && pid != NULLPROC && function != NULL)
        result = redirect((void *)proctab[pid].prstkptr, function, argument);
    restore(mask);
    return result;
}
