/* create, for a ctxsw that keeps some registers in the process table. */
#include <xinu.h>

pid32 create(void *function, uint32 ssize, pri16 priority, const char *name,
             uint32 nargs, ...)
{
    intmask mask = disable();
    uint32 length = roundmb(ssize < MINSTK ? MINSTK : ssize);
    pid32 pid = 1;

    while (pid < NPROC && proctab[pid].prstate != PR_FREE)
        pid++;

    bool8 is_valid = pid < NPROC && priority > 0 && nargs <= CREATE_MAXARGS;
    char *base = is_valid ? getstk(length) : (char *)SYSERR;
    va_list arguments;

    if (base == (char *)SYSERR) {
        restore(mask);
        return SYSERR;
    }
    va_start(arguments, nargs);
    *(uint32 *)base = STACKMAGIC;
    proctab[pid] = (struct procent){.prstkptr = (char *)first_frame_build(
                                        base, function, INITRET, nargs, arguments),
                                    .prregs[8] = (uintptr)function,
                                    .prstate = PR_SUSP,
                                    .prprio = priority,
                                    .prstkbase = base,
                                    .prstklen = length,
                                    .prsem = -1,
                                    .prparent = currpid,
                                    .prdesc = {CONSOLE, CONSOLE, CONSOLE}};
    va_end(arguments);
    strlcpy(proctab[pid].prname, name, PNMLEN);
    prcount++;
    restore(mask);
    return pid;
}
