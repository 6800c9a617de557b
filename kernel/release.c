/* What a dying process holds at levels above the process manager. */
#include "kernel/release.h"

#include <vexin/hooks.h>
#include <xinu.h>

#include "proc/claim.h"

void (*release_hook)(pid32 pid);

/* close, for a caller that has already disabled interrupts. */
VEXIN_INLINE void close_descriptor(did32 device)
{
    if (!isbaddev(device))
        devtab[device].dvclose(&devtab[device]);
}

void release_resources(pid32 pid)
{
    struct procent *victim = &proctab[pid];

    close_descriptor(victim->prdesc[0]);
    close_descriptor(victim->prdesc[1]);
    close_descriptor(victim->prdesc[2]);
    if (victim->prclaiming)
        semaphore_claim_forfeit(pid);
    if (release_hook != NULL)
        release_hook(pid);
}
