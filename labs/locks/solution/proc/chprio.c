/* chprio: changes the own priority of a process, with effect at once. */
#include <inheritance.h>
#include <xinu.h>

/* Returns the old one, or SYSERR. */
pri16 chprio(pid32 pid, pri16 priority)
{
    intmask mask = disable();

    if (isbadpid(pid) || pid == NULLPROC || priority < 1) {
        restore(mask);
        return SYSERR;
    }
    pri16 old = set_own_priority(pid, priority);

    if (firstkey(readylist) > proctab[currpid].prprio)
        resched();
    restore(mask);
    return old;
}
