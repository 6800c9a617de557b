/*
 * A create that knows only the book: its prototype, its fields, a frame pushed by hand.
 */
#include <xinu.h>

local pid32 newpid(void)
{
    static pid32 turn;

    for (int32 i = 0; i < NPROC; i++) {
        turn = (turn + 1) % NPROC;
        if (proctab[turn].prstate == PR_FREE)
            return turn;
    }
    return SYSERR;
}

pid32 create(void *code, uint32 ssize, pri16 priority, char *name, uint32 nargs, ...)
{
    intmask mask = disable();
    pid32 pid = newpid();
    uint32 values[32] = {0}, *sp;
    va_list list;

    ssize = roundmb(ssize < MINSTK ? MINSTK : ssize);
    if (priority < 1 || pid == SYSERR || (sp = (uint32 *)getstk(ssize)) == (void *)-1) {
        restore(mask);
        return SYSERR;
    }
    struct procent *entry = &proctab[pid];

    prcount++;
    entry->prstate = PR_SUSP;
    entry->prprio = priority;
    entry->prstkbase = (char *)sp;
    entry->prstklen = ssize;
    entry->prsem = -1;
    entry->prparent = getpid();
    entry->prhasmsg = FALSE;
    entry->prdesc[0] = entry->prdesc[1] = entry->prdesc[2] = CONSOLE;
    strlcpy(entry->prname, name, PNMLEN);

    va_start(list, nargs);
    for (uint32 i = 0; i < nargs; i++)
        values[i] = va_arg(list, uint32);
    va_end(list);
    *sp = STACKMAGIC;
    sp -= nargs <= 4 || nargs % 2 == 0;
    while (nargs > 4)
        *--sp = values[--nargs];
    *--sp = (uint32)code;
    for (int32 r = 11; r >= 0; r--)
        *--sp = r < 4 ? values[r] : 0;
    *--sp = (uint32)INITRET;
    *--sp = 0x53;
    entry->prstkptr = (char *)sp;
    restore(mask);
    return pid;
}
