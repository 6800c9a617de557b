/* Exercises that read memory which is not theirs, and run on stacks of their own. */
#include "tests/cases.h"

CASE(walk_the_free_list)
{
    char *a = getmem(40), *b = getmem(40);
    uint32 total = 0;

    freemem(a, 40);
    for (struct memblk *block = memlist.mnext; block != NULL; block = block->mnext)
        total += block->mlength;
    EXPECT(total, memlist.mlength);
    freemem(b, 40);
}

static void add_up_a_stack(pid32 pid)
{
    const struct procent *entry = &proctab[pid == 0 ? getpid() : pid];
    const uint32 *word = (uint32 *)(entry->prstkbase - entry->prstklen + 4);

    while (*word != STACKMAGIC || word != (uint32 *)entry->prstkbase)
        word++;
    note('s');
}

CASE(scan_whole_stacks)
{
    pid32 sleeper = spawn(sleepms, HIGH, 1000, 0);

    spawn(add_up_a_stack, HIGH, 0, 0);
    add_up_a_stack(sleeper);
    kill(sleeper);
    EXPECT_EVENTS("ss");
}

static void visitor(void)
{
    int marks[2] = {1, 2};

    sleepms(marks[1]);
    note('v');
}

static void call_on(void *top, void (*function)(void))
{
    __asm__ volatile("mov r4, sp; mov sp, %0; blx %1; mov sp, r4"
                     :
                     : "r"(top), "r"(function)
                     : "r0", "r1", "r2", "r3", "r4", "r12", "lr", "cc", "memory");
}

CASE(sleep_on_another_stack)
{
    static long long own[1024];
    char *base = getstk(4096);

    call_on(base - 4, visitor);
    call_on(&own[1024], visitor);
    freestk(base, 4096);
    EXPECT_EVENTS("vv");
}
