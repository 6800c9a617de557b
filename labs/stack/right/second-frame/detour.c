/* Pushes a second switch frame below the first, and later switches back to the first.
 */
#include <stacktrace.h>
#include <xinu.h>

static void visit(void (*function)(int32), int32 argument, char *old_frame)
{
    char *abandoned;

    function(argument);
    disable();
    ctxsw(&abandoned, &old_frame);
}

syscall detour(pid32 pid, void (*function)(int32), int32 argument)
{
    if (function == NULL || pid == NULLPROC || pid == getpid())
        return SYSERR;

    intmask mask = disable();
    struct switch_frame *old = isbadpid(pid) ? NULL : (void *)proctab[pid].prstkptr;

    /* The new frame looks like a first frame, so one test refuses both. */
    if (old == NULL || old->r11 == 0) {
        restore(mask);
        return SYSERR;
    }
    struct switch_frame *new = (struct switch_frame *)((uintptr)old & ~7U) - 1;

    *new = (struct switch_frame){PSR_INTERRUPTS_ON, (uintptr)INITRET,
                                 (uintptr)function, argument,
                                 (uintptr)old,      .pc = (uintptr)visit};
    proctab[pid].prstkptr = (char *)new;
    restore(mask);
    return OK;
}
