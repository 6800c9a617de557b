/* From reset to main: each level is started in turn, the lowest first. */
#include <arch/board.h>
#include <arch/image.h>
#include <arch/mmu.h>
#include <xinu.h>

#include "checks/report/report.h"
#include "kernel/host.h"
#include "kernel/start.h"

process main();

/* The place to set up tables of your own is the end of this function. */
static void sysinit(void)
{
    uint32 ram_size = board_ram_size();

    host_start();
    queues_start();
    processes_start(image_null_stack, image_null_stack_end);
    readylist = newqueue();
    for (sid32 sem = 0; sem < NSEM; sem++)
        semtab[sem].squeue = newqueue();

    if ((uintptr)image_end + PAGE_SIZE > ram_size)
        report_boot_failure("the program's code and variables do not fit in memory");
    mmu_start(ram_size);
    meminit(image_end, (void *)ram_size);

    interrupts_start();
    for (did32 device = 0; device < NDEVS; device++)
        init(device);
    clkinit();
}

/* start.S calls this with interrupts disabled. It becomes the null process. */
void nulluser(void)
{
    sysinit();
    host_send("booted"); /* the time limit counts from here */
    clock_start();

    pid32 first = create(main, INITSTK, INITPRIO, "Main process", 0);

    if (first == SYSERR)
        report_boot_failure("create could not make the main process");
    resume(first);
    idle_for_ever();
}
