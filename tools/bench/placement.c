/* The kernel's side of placement.py: it runs `jobs`, and looks at the user area. */
#include "vm/contiguous/placement.h"

#include <xinu.h>

#define SAMPLE_MS 20
#define KILOBYTES (PAGE_SIZE / 1024)

process main(void)
{
    pid32 pid = kfork("jobs");
    uint32 internal = 0, external = 0, samples = 0;

    chprio(getpid(), MAXPRIO);
    do {
        sleepms(SAMPLE_MS);

        intmask mask = disable();
        struct heap_usage usage = placement_usage();

        restore(mask);
        internal += usage.internal * KILOBYTES;
        external += usage.external * KILOBYTES;
        samples++;
    } while (!isbadpid(pid));
    printf("status %d\nwaits %u\nswaps %u\ncompactions %u\n", kfork_status(pid),
           vm_counts.waits, vm_counts.swap_outs, vm_counts.compactions);
    printf("internal %u\nexternal %u\nms %u\n", internal / samples, external / samples,
           vm_now());
    return OK;
}
