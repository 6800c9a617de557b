/* Mistakes that end the whole run, and those that only earn a warning. */
#include <arch/board.h>

#include "tests/cases.h"

static char *taken_by_builder(uint32 size)
{
    return getmem(size);
}

static void release(void *block, uint32 size, int wanted)
{
    EXPECT(freemem(block, size), wanted);
}

CASE(heap_overrun)
{
    memset(taken_by_builder(64), 'A', 72);
    getmem(8);
}

CASE(overrun_that_cuts_the_list_short)
{
    char *block = taken_by_builder(64), *hole = getmem(64);

    getmem(8);
    freemem(hole, 64);
    memset(block, 0, 68);
    getstk(8);
}

CASE(write_after_free)
{
    uint32 *block = (uint32 *)getmem(64);
    char *wall = getmem(8);

    release(block, 64, OK);
    block[1] = 7;
    freemem(wall, 8);
}

CASE(link_that_leads_backward)
{
    char **block = (char **)getmem(64);

    getmem(8);
    release(block, 64, OK);
    *block = (char *)block;
    getmem(128);
}

CASE(refused_frees)
{
    static uint64 global;
    uint64 on_stack;
    char *a = getmem(64), *b = getmem(64), *c = getmem(64);

    release(b, 64, OK);
    release(b, 64, SYSERR);
    release(a + 4, 8, SYSERR);
    release(&global, 8, SYSERR);
    release(&on_stack, 8, SYSERR);
    release(a, 72, SYSERR);
    release(a, 0, SYSERR);
    release(a, 1 << 30, SYSERR);
    release(FAILED, 8, SYSERR);
    release(a, 64, OK);
    release(c, 64, OK);
}

static process take_both(sid32 first, sid32 second)
{
    wait(first);
    sleepms(1);
    return wait(second);
}

CASE(deadlock)
{
    sid32 a = semcreate(1), b = semcreate(1);

    resume(create(take_both, STACK, HIGH, "left", 2, a, b));
    resume(create(take_both, STACK, HIGH, "right", 2, b, a));
    exit();
}

CASE(never_resumed)
{
    create(note, STACK, HIGH, "forgotten", 0);
    exit();
}

CASE(no_message)
{
    receive();
}

CASE(semaphore_never_created)
{
    static sid32 mutex;

    wait(mutex);
}

CASE(asleep_on_no_queue)
{
    proctab[currpid].prstate = PR_SLEEP;
    yield();
}

CASE(loop_deferred)
{
    resched_cntl(DEFER_START);
    for (;;)
        continue;
}

CASE(loop_enabled)
{
    for (;;)
        yield();
}

CASE(loop_disabled)
{
    disable();
    for (;;)
        continue;
}

CASE(asleep_for_ever)
{
    for (;;)
        sleep(1000);
}

static interrupt sleepy_handler(void)
{
    sleepms(1);
}

static interrupt faulty_handler(void)
{
    *(volatile int *)NULL = 0;
}

static void interrupt_with(interrupt (*handler)(void))
{
    const int32 spare_line = 1;

    interrupt_attach(spare_line, handler);
    PL190->raise_by_software = 1 << spare_line;
    for (;;)
        continue;
}

CASE(handler_blocks)
{
    interrupt_with(sleepy_handler);
}

CASE(handler_faults)
{
    interrupt_with(faulty_handler);
}

/* The null process is made to start again in this function. */
CASE(null_process_blocks)
{
    ((uint32 *)proctab[NULLPROC].prstkptr)[14] = (uint32)receive;
    sleepms(1);
}

CASE(null_process_is_not_ready)
{
    getitem(NULLPROC);
    sleepms(1);
}

CASE(fault_in_the_middle_of_an_update)
{
    disable();
    semtab[semcreate(0)].scount = -1;
    *(volatile int *)NULL = 0;
}

CASE(own_panic)
{
    panic("two\nlines\1exit 0");
}

/* Breaks one thing at a time; kernel_check must notice each. */
#define NOTICES(variable, value)                                                       \
    do {                                                                               \
        __typeof__(variable) right = variable;                                         \
        variable = value;                                                              \
        EXPECT(kernel_check(), SYSERR);                                                \
        variable = right;                                                              \
        EXPECT(kernel_check(), OK);                                                    \
    } while (0)

CASE(broken_invariants)
{
    pid32 asleep = spawn(sleepms, HIGH, 100, 0), ready = spawn(note, LOW, 0, 0);
    sid32 sem = semcreate(0);
    intmask mask = disable();

    NOTICES(memlist.mlength, 8);
    NOTICES(prcount, 9);
    NOTICES(semtab[sem].scount, -1);
    NOTICES(semtab[sem].squeue, 1);
    NOTICES(queuetab[ready].qnext, ready);
    NOTICES(queuetab[asleep].qkey, -1);
    NOTICES(queuetab[NQENT - 2].qnext, NPROC);
    NOTICES(proctab[ready].prstate, PR_SUSP);
    NOTICES(proctab[ready].prstate, PR_CURR);
    NOTICES(proctab[asleep].prstate, PR_READY);
    NOTICES(proctab[ready].prstkptr, NULL);
    NOTICES(proctab[ready].prstkbase, NULL);
    NOTICES(proctab[ready].prstklen, 1 << 20);
    NOTICES(*(uint32 *)proctab[ready].prstkbase, 0);
    NOTICES(*(uint32 *)proctab[getpid()].prstkbase, 0);
    kill(ready);
    kill(asleep);
    restore(mask);
}
