/* All in one function, with the frame pushed word by word, and no guard page. */
#include <stdarg.h>
#include <xinu.h>

local pid32 newpid(void)
{
    static uint32 turn;

    for (int32 tries = NPROC; tries > 0; tries--) {
        if (proctab[++turn % NPROC].prstate == PR_FREE)
            return turn % NPROC;
    }
    return SYSERR;
}

pid32 create(void *code, uint32 ssize, pri16 priority, char *name, uint32 nargs, ...)
{
    uint32 values[CREATE_MAXARGS] = {0};
    uint32 *sp = (uint32 *)SYSERR;
    intmask mask = disable();
    pid32 pid = newpid();

    ssize = roundmb(ssize < MINSTK ? MINSTK : ssize);
    if (code != NULL && priority > 0 && nargs <= CREATE_MAXARGS && pid != SYSERR)
        sp = (uint32 *)getstk(ssize);
    if (sp == (uint32 *)SYSERR) {
        restore(mask);
        return SYSERR;
    }
    prcount++;
    proctab[pid] = (struct procent){.prstate = PR_SUSP,
                                    .prprio = priority,
                                    .prstkbase = (char *)sp,
                                    .prstklen = ssize,
                                    .prsem = -1,
                                    .prparent = getpid(),
                                    .prdesc = {CONSOLE, CONSOLE, CONSOLE}};
    strncpy(proctab[pid].prname, name, PNMLEN - 1);

    va_list list;

    va_start(list, nargs);
    for (uint32 i = 0; i < nargs; i++)
        values[i] = va_arg(list, uint32);
    va_end(list);

    *sp = STACKMAGIC;
    if (nargs <= 4 || nargs % 2 == 0)
        sp--;
    while (nargs > 4)
        *--sp = values[--nargs];
    *--sp = (uint32)code;
    for (int32 r = 11; r >= 0; r--)
        *--sp = r < 4 ? values[r] : 0;
    *--sp = (uint32)INITRET;
    *--sp = 0x53;
    proctab[pid].prstkptr = (char *)sp;
    restore(mask);
    return pid;
}
