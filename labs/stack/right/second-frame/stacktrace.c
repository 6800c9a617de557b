/* Walks by recursion, with the stack as an array of words. */
#include <stacktrace.h>
#include <xinu.h>

static int32 walk(uint32 pc, uint32 *fp, uint32 *low, uint32 *high, uintptr *out,
                  int32 room)
{
    if (room > 0)
        *out++ = pc;
    if (fp == NULL)
        return 1;
    if ((uintptr)fp & 3 || fp <= low || fp >= high)
        return SYSERR;

    bool8 interrupted = pc == (uintptr)irq_return;
    int32 rest = walk(fp[interrupted ? 7 : -1], (uint32 *)fp[interrupted ? 4 : -3], fp,
                      high, out, room - 1);

    return rest == SYSERR ? SYSERR : rest + 1;
}

syscall stacktrace(pid32 pid, uintptr addresses[], int32 room)
{
    intmask mask = disable();
    int32 count = SYSERR;

    if (stackdepth(pid) != SYSERR && (addresses != NULL ? room >= 0 : room == 0)) {
        uint32 *words = (uint32 *)proctab[pid].prstkptr;

        count = walk(words[14], (uint32 *)words[13], words,
                     (uint32 *)proctab[pid].prstkbase, addresses, room);
    }
    restore(mask);
    return count;
}

syscall stackdepth(pid32 pid)
{
    intmask mask = disable();
    int32 words =
        isbadpid(pid) || proctab[pid].prstate == PR_CURR
            ? 0
            : (uint32 *)proctab[pid].prstkbase - (uint32 *)proctab[pid].prstkptr + 1;

    restore(mask);
    return words > 0 ? 4 * words : SYSERR;
}
