/* From reset to main: each level is started in turn, the lowest first. */
#include "kernel/start.h"

#include <arch/board.h>
#include <arch/image.h>
#include <arch/mmu.h>
#include <xinu.h>

#include "kernel/boot_options.h"
#include "kernel/report/report.h"
#include "proc/sched.h"

process main();

/* start.S calls this on the null process's stack, with interrupts disabled. */
void kernel_start(void)
{
    uint32 ram_size = board_ram_size();

    boot_options_load();
    report_start();
    queues_start();
    processes_start(image_null_stack, image_null_stack_end);
    semaphores_start();
    if ((uintptr)image_end + PAGE_SIZE > ram_size)
        report_boot_failure("the program's code and variables do not fit in memory");
    mmu_start(ram_size);
    meminit(image_end, (void *)ram_size);
    trace_start();

    interrupts_start();
    for (did32 device = 0; device < NDEVS; device++)
        init(device);
    report_to_host("booted"); /* its time limit counts from here */
    seed_start();
    clock_start();

    pid32 first = create(main, INITSTK, INITPRIO, "Main process", 0);

    if (first == SYSERR)
        report_boot_failure("create could not make the main process");
    resume(first);
    idle();
}
