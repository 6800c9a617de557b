/* Changes the return address in the innermost call record, and keeps the old one here.
 */
#include <stacktrace.h>
#include <xinu.h>

static struct errand {
    void (*function)(int32);
    int32 argument;
    uintptr return_address;
} errands[NPROC];

void detour_entry(void);

/* Returns where the process was going. The function may be given an errand itself. */
uintptr detour_run(void)
{
    struct errand errand = errands[currpid];

    enable();
    errand.function(errand.argument);
    disable();
    return errand.return_address;
}

syscall detour(pid32 pid, void (*function)(int32), int32 argument)
{
    intmask mask = disable();
    bool8 is_valid = pid > NULLPROC && function != NULL && stackdepth(pid) != SYSERR;
    uintptr *fp = is_valid
                      ? (uintptr *)((struct switch_frame *)proctab[pid].prstkptr)->r11
                      : NULL;

    is_valid = fp != NULL && fp[-1] != (uintptr)detour_entry;
    if (is_valid) {
        errands[pid] = (struct errand){function, argument, fp[-1]};
        fp[-1] = (uintptr)detour_entry;
    }
    restore(mask);
    return is_valid ? OK : SYSERR;
}
