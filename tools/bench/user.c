/*
 * The kernel's side of user.py. Under -icount shift=0, an instruction is a nanosecond.
 */
#include <arch/board.h>
#include <xinu.h>

#include "kernel/boot_options.h"
#include "vm/model.h"

static uint32 left_at_the_end;

static pid32 start(const char *kind, int32 count)
{
    char word[12];

    snprintf(word, sizeof word, "%d", count);
    return kfork("work", kind, word);
}

/* We outrank only the null process, so we run again once all of them are asleep. */
static uint32 counts_for(const char *kind, int32 count)
{
    uint32 begin = board_counter();

    chprio(getpid(), INITPRIO);
    start(kind, count);
    chprio(getpid(), 1);

    uint32 elapsed = board_counter() - begin;

    left_at_the_end = memlist.mlength;
    while (image_list != NULL)
        kill(image_list->pid);
    return elapsed;
}

/* The difference between two runs leaves out starting, and all that is done once. */
static void measure(const char *kind, int32 few, int32 many)
{
    counts_for(kind, few);

    uint64 counts = counts_for(kind, many) - counts_for(kind, few);

    printf("%s %u\n", kind,
           (uint32)(counts * 1000000000 / BOARD_COUNTER_HZ / (many - few)));
}

static void count_faults(uint32 handspread)
{
    vm_start();
    vm_counts.handspread = handspread;

    pid32 pid = start("scan", 1000);

    while (!isbadpid(pid))
        receive();
    printf("from_swap %u\nfor_a_bit %u\nscanned %u\n", vm_counts.page_ins,
           vm_counts.bit_faults, vm_counts.scanned);
}

static void measure_growth(const char *kind, int32 count)
{
    measure(kind, 1, count + 1);
    counts_for(kind, 1);

    uint32 before = left_at_the_end;

    counts_for(kind, count + 1);
    printf("%s_bytes %u\n", kind, (before - left_at_the_end) / count);
}

process main(void)
{
    if (boot_option("scale") != 0) {
        measure_growth("crowd", 80 * boot_option("scale"));
        measure_growth("zombies", 80 * boot_option("scale"));
        measure_growth("sweep", 1024 * boot_option("scale"));
        return OK;
    }
    if (boot_option("sweep") != 0) {
        pid32 pid = start("sweep_and_exit", boot_option("sweep"));

        while (!isbadpid(pid))
            receive();
        printf("ms %u\ncommands %u\nmoved %u\n", vm_now(), vm_counts.card_commands,
               vm_counts.pages_read + vm_counts.pages_written);
        return OK;
    }
    if (boot_option("handspread") != 0) {
        count_faults(boot_option("handspread"));
        return OK;
    }
    measure("getpid", 1000, 5000);
    measure("fork", 10, 30);
    measure("fork_exit_wait", 10, 90);
    if (VM_IS_PAGED) {
        measure("zero_fill", 100, 400);
        measure("copy_on_write", 100, 400);
        measure("sweep", 1200, 2400);
    }
    return OK;
}
