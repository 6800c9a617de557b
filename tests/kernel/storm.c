/*
 * A storm of random creates, kills, waits, signals, sleeps and sends, from many
 * processes at once. Boot options: storm_seed, and steps.
 *
 * The invariants are checked here from the public tables, independently of the kernel's
 * own kernel_check, which runs as well.
 */
#include "tests/cases.h"

#define SEMS         6
#define MOST_WORKERS 40
#define CHECK_EVERY  16

static sid32 sems[SEMS];
static uint32 random_state, steps_taken, steps_wanted, deaths_by_state[PR_RECTIM + 1];
static pid32 director;

static uint32 below(uint32 limit)
{
    intmask mask = disable();

    random_state ^= random_state << 13;
    random_state ^= random_state >> 17;
    random_state ^= random_state << 5;
    uint32 value = random_state;

    restore(mask);
    return (uint64)value * limit >> 32;
}

/* Counts a queue's members, each of which must be in one of two states. */
static int32 members(qid16 q, int state, int other_state, sid32 sem)
{
    int32 count = 0;

    for (pid32 pid = firstid(q); pid < NPROC; pid = queuetab[pid].qnext, count++) {
        EXPECT_TRUE(count < NPROC);
        EXPECT_TRUE(proctab[pid].prstate == state ||
                    proctab[pid].prstate == other_state);
        EXPECT_TRUE(state != PR_WAIT || proctab[pid].prsem == sem);
    }
    return count;
}

static void check_invariants(void)
{
    intmask mask = disable();
    uint32 total = 0;
    int32 in_state[PR_RECTIM + 1] = {0}, waiting = 0;

    for (struct memblk *block = memlist.mnext; block != NULL; block = block->mnext) {
        total += block->mlength;
        EXPECT_TRUE(!block->mnext ||
                    (char *)block + block->mlength < (char *)block->mnext);
    }
    EXPECT(total, memlist.mlength);
    for (pid32 pid = 0; pid < NPROC; pid++)
        in_state[proctab[pid].prstate]++;
    for (int i = 0; i < SEMS; i++) {
        int32 count = semcount(sems[i]);
        int32 length = members(semtab[sems[i]].squeue, PR_WAIT, PR_WAIT, sems[i]);

        EXPECT(length, count < 0 ? -count : 0);
        waiting += length;
    }
    EXPECT(waiting, in_state[PR_WAIT]);
    EXPECT(members(readylist, PR_READY, PR_READY, 0), in_state[PR_READY]);
    EXPECT(members(sleepq, PR_SLEEP, PR_RECTIM, 0),
           in_state[PR_SLEEP] + in_state[PR_RECTIM]);
    EXPECT(in_state[PR_CURR], 1);
    EXPECT_TRUE(firstkey(readylist) <= getprio(getpid()));
    if (below(16) == 0)
        EXPECT(kernel_check(), OK);
    restore(mask);
}

/* Mostly a live worker, sometimes a bad id, and never the director. */
static pid32 someone(void)
{
    pid32 pid = (pid32)below(NPROC + 4) - 2;

    for (int tries = 0; tries < 6 && isbadpid(pid); tries++)
        pid = (pid32)below(NPROC + 4) - 2;
    return pid == director ? -1 : pid;
}

static void kill_someone(void)
{
    intmask mask = disable();
    pid32 pid = someone();
    bool8 valid = !isbadpid(pid) && pid != NULLPROC;

    if (valid)
        deaths_by_state[proctab[pid].prstate]++;
    EXPECT(kill(pid), valid ? OK : SYSERR);
    restore(mask);
}

static process worker(int a, int b, int c, int d, int e);

static void create_worker(void)
{
    int key = (int)below(1000);

    if (prcount < MOST_WORKERS)
        resume(create(worker, 1024 + below(2000), 1 + below(4), "worker", 5, key, 0, 0,
                      0, -key));
}

static void step(bool8 may_block)
{
    intmask mask = disable();
    bool8 check_now = ++steps_taken % CHECK_EVERY == 0;
    sid32 sem = sems[below(SEMS)];

    restore(mask);
    if (check_now)
        check_invariants();
    switch (below(may_block ? 18 : 11)) {
    case 0:
    case 1:
        create_worker();
        break;
    case 2:
        kill_someone();
        break;
    case 3:
        signal(sem);
        break;
    case 4:
        below(2) ? signaln(sem, 2) : semreset(sem, 0);
        break;
    case 5:
    case 6:
        send(someone(), 1);
        break;
    case 7:
    case 8:
        resume(someone());
        break;
    case 9:
        suspend(someone());
        break;
    case 10:
        chprio(someone(), 1 + below(4));
        break;
    case 11:
    case 12:
    case 13:
        wait(sem);
        break;
    case 14:
        sleepms((int32)below(4));
        break;
    case 15:
        receive();
        break;
    case 16:
        recvtime((int32)below(4));
        break;
    default:
        yield();
    }
}

static process worker(int a, int b, int c, int d, int e)
{
    EXPECT(a + b + c + d + e, 0);
    while (steps_taken < steps_wanted && below(50) != 0)
        step(TRUE);
    return OK;
}

CASE(storm)
{
    random_state = 2463534242U + boot_option("storm_seed");
    steps_wanted = boot_option("steps");
    director = getpid();
    for (int i = 0; i < SEMS; i++)
        sems[i] = semcreate(0);

    /* The director never waits for a worker, so the storm cannot deadlock. */
    chprio(director, 2);
    while (steps_taken < steps_wanted) {
        step(FALSE);
        below(8) == 0 ? sleepms(1) : yield();
    }

    chprio(director, HIGH);
    for (pid32 pid = 1; pid < NPROC; pid++) {
        if (pid != director)
            kill(pid);
    }
    check_invariants();
    for (int state = PR_CURR; state <= PR_RECTIM && steps_wanted >= 50000; state++)
        EXPECT_TRUE(deaths_by_state[state] > 0);
    EXPECT_TRUE(steps_taken > 0);
}
