/* The tests of the locks lab. model.h has the steps, and judges each one. */
#include "model.h"
#include "race.h"

#define BLOCK_ADVICE                                                                   \
    "A waiter must block, not loop, and be on one queue at most. Whoever gives up a "  \
    "lock takes the next holder off its queue, notes that it waits no longer, and "    \
    "readies it."
#define CHAIN_ADVICE                                                                   \
    "A walk along a chain never ends if a cycle of any length was let through, or if " \
    "a process that has got its lock, or has died, still counts as waiting."
#define KILL_ADVICE                                                                    \
    "kill must end the wait of a waiter, and pass on each lock of a holder, "          \
    "before any other process runs."

bool8 lab_boots_with_create = TRUE;

/* ---- Locks without inheritance. ---- */

TEST(exclusion, 7, "a lock has one holder, and others wait", BLOCK_ADVICE)
{
    BEGIN(0, 10, 10, 10);
    acquires(A, 0);
    acquires(B, 1);
    acquires(B, 0);
    narrate("B is sent a message");
    send(actors[B].pid, 7);
    settle();
    review();
    CHECK(proctab[actors[B].pid].prhasmsg,
          "A message to a process that waits for a lock should stay unread.");
    acquires(A, 2);
    releases(A, 2);
    acquires(C, 2);
    acquires(A, 2);
    lab_check_kernel("waiting for locks");
}

TEST(hand_over, 4, "a release gives the lock to its waiter", BLOCK_ADVICE)
{
    BEGIN(0, 10, 10);
    acquires(A, 0);
    acquires(B, 0);
    releases(A, 0);
    releases(A, 0);
    releases(B, 0);
    lab_check_kernel("a release");
}

static void expect_bad(lid32 id, const char *why)
{
    lab_step("using lock %d (%s)", id, why);
    CHECK(lock_acquire(id) == SYSERR, "lock_acquire(%d) should be SYSERR: %s.", id,
          why);
    CHECK(lock_release(id) == SYSERR, "lock_release(%d) should be SYSERR: %s.", id,
          why);
    CHECK(lock_delete(id) == SYSERR, "lock_delete(%d) should be SYSERR: %s.", id, why);
}

TEST(refusals, 5, "bad locks are refused, and only the holder can release",
     "Check the ID's range before you use it as an index.")
{
    BEGIN(0, 10, 10);
    releases(A, 0);
    acquires(A, 0);
    releases(B, 0);
    CHECK(lock_delete(ids[0]) == SYSERR,
          "lock_delete should refuse a lock that is held.");
    releases(A, 0);
    releases(A, 0);
    CHECK(lock_delete(ids[0]) == OK, "lock_delete should accept a lock that is free.");
    expect_bad(ids[0], "it has been deleted");
    expect_bad(-1, "it is negative");
    expect_bad(NLOCKS, "it is past the table's end");
    expect_bad(1 << 26, "it is far past the table's end");
}

static int32 free_semaphores(void)
{
    int32 count = 0;

    for (sid32 sem = 0; sem < NSEM; sem++)
        count += semtab[sem].sstate == S_FREE;
    return count;
}

/* Creates locks until there are NLOCKS, and deletes them all. */
static void fill_and_empty(void)
{
    bool8 given[NLOCKS] = {FALSE};

    for (int32 count = 0; count < NLOCKS; count++) {
        lid32 id = lock_create();

        CHECK((uint32)id < NLOCKS && !given[id],
              "With %d locks in use, lock_create returned %d. It should return an ID "
              "below NLOCKS that is not in use, perhaps that of a deleted lock.",
              count, id);
        given[id] = TRUE;
    }
    CHECK(lock_create() == SYSERR, "lock_create should be SYSERR when NLOCKS exist.");
    for (lid32 id = 0; id < NLOCKS; id++) {
        CHECK(lock_acquire(id) == OK && lock_release(id) == OK && lock_delete(id) == OK,
              "Lock %d is new, but could not be acquired, released and deleted.", id);
    }
}

TEST(table, 5, "NLOCKS locks can exist, and be deleted and made again without end",
     "newqueue's queues cannot be given back, so take each once and keep it.")
{
    fill_and_empty();

    int32 semaphores = free_semaphores(), queues = queue_limit, bytes = memlist.mlength;

    fill_and_empty();
    CHECK(queue_limit == queues,
          "Making and deleting the same locks again used up %d more queues. newqueue's "
          "queues cannot be given back, so take each once and keep it.",
          (queue_limit - queues) / 2);
    CHECK(free_semaphores() == semaphores && (int32)memlist.mlength == bytes,
          "Making and deleting the same locks again lost %d semaphores and %d bytes.",
          semaphores - free_semaphores(), bytes - (int32)memlist.mlength);
}

static int32 release_and_ask_again(lid32 id)
{
    lock_release(id);
    return lock_acquire(id);
}

TEST(next_holder, 7,
     "a lock goes straight to its highest waiter, the earliest of equals", BLOCK_ADVICE)
{
    int32 middle = lab_random(6, 12);

    BEGIN(0, 19, middle, middle - 2, middle + 3, middle, middle + 3, middle);
    for (int32 who = A; who <= G; who++)
        acquires(who, 0);
    while (holder[0] != NONE)
        releases(holder[0], 0);
    acquires(A, 0);
    acquires(B, 0);
    narrate("A releases lock 0 and asks again before B runs");
    perform(A, release_and_ask_again, ids[0], 0);
    CHECK_STEP(actor_is_busy(A) && !actor_is_busy(B),
               "B should hold the lock from the moment of the release, though it has "
               "not run yet, and A should be waiting.");
}

TEST(cycles, 6,
     "a request that would close a cycle returns DEADLOCK, and no other does",
     CHAIN_ADVICE)
{
    BEGIN(0, 10, 10, 10, 10, 10, 10, 10);
    for (int32 who = A; who <= F; who++)
        acquires(who, who);
    acquires(A, 0);
    for (int32 who = B; who <= F; who++) {
        acquires(who - 1, who);
        acquires(who, 0);
    }
    acquires(G, 0); /* a long chain, but no cycle */
    lab_check_kernel("refusing cycles");
}

/* ---- Inheritance. ---- */

TEST(inherits, 7, "a holder has the priority of its highest waiter", BLOCK_ADVICE)
{
    BEGIN(PRIORITIES, lab_random(4, 6), 3, lab_random(8, 11), lab_random(14, 19), 12);
    for (int32 who = A; who <= E; who++)
        acquires(who, 0);
}

TEST(gives_back, 6,
     "a release ends an inheritance, and the scheduler acts on it at once",
     BLOCK_ADVICE)
{
    BEGIN(PRIORITIES | TURNS, lab_random(3, 6), 10, lab_random(14, 19));
    acquires(A, 0);
    acquires(C, 0);
    releases(A, 0);
    releases(C, 0);
}

TEST(who_runs, 6,
     "the scheduler obeys an inherited priority, and a blocked holder stays so",
     "Only a ready process is on the ready list. Leave any other where it is.")
{
    BEGIN(TURNS, 3, 10, 15, 8);
    acquires(A, 0);
    acquires(C, 0);
    CHECK_STEP(getprio(actors[A].pid) > 3, "A has inherited nothing from C.");
    acquires(D, 1);
    narrate("D sleeps for 30 ms");
    actor_cue(D, nap, 30, 0, 0);
    settle();
    acquires(B, 1);
    lab_check_kernel("waiting for a lock whose holder is asleep");
    sleepms(35);
    settle();
    CHECK_STEP(
        !actor_is_busy(D) && actors[D].result >= 30,
        "D should sleep for its whole time and then wake, whatever it inherits.");

    sid32 sem = semcreate(0);

    narrate("D waits on a semaphore");
    perform(D, wait, sem, 0);
    acquires(A, 1);
    CHECK_STEP(actor_is_busy(D) && semcount(sem) == -1,
               "D should go on waiting for its semaphore, whatever it inherits.");
    lab_check_kernel("waiting for a lock whose holder waits on a semaphore");
}

TEST(several_locks, 5, "after a release, a process keeps what its other locks give it",
     CHAIN_ADVICE)
{
    BEGIN(PRIORITIES, 3, lab_random(5, 8), lab_random(10, 13), lab_random(15, 19));
    for (int32 first = 0; first < 3; first++) {
        for (int32 lock = 0; lock < 4; lock++)
            acquires(A, lock);
        for (int32 lock = 0; lock < 3; lock++)
            acquires(B + lock, lock);
        releases(A, 3);
        for (int32 i = 0; i < 3; i++) {
            int32 lock = (first + 2 * i) % 3;

            releases(A, lock);
            releases(B + lock, lock);
        }
    }
}

/* G waits for F, and so on down to A. H waits for A too. */
static void build_a_chain(void)
{
    BEGIN(PRIORITIES, 2, 4, 3, 7, 6, 9, lab_random(14, 19), 12);
    for (int32 who = A; who <= F; who++)
        acquires(who, who);
    acquires(H, 0);
    for (int32 who = B; who <= G; who++)
        acquires(who, who - 1);
}

TEST(chains, 5, "a priority passes along a chain of locks", CHAIN_ADVICE)
{
    build_a_chain();
}

TEST(unwinding, 5, "priorities and cycles stay right as the locks of a chain pass on",
     CHAIN_ADVICE)
{
    build_a_chain();
    judged |= TURNS;
    releases(A, 0); /* B goes before H, on a priority that is not its own */
    acquires(A, 5);
    acquires(B, 3);
    for (int32 who = B; who <= F; who++)
        releases(who, who);
    for (int32 step = 0; step < 40; step++)
        acquire_or_release();
}

static process hold_and_ask(lid32 held, lid32 wanted)
{
    lock_acquire(held);
    return lock_acquire(wanted);
}

TEST(longest_chain, 3, "inheritance and DEADLOCK work on a chain through every lock",
     CHAIN_ADVICE)
{
    lid32 first = lock_create(), last = first;
    pid32 far_end = SYSERR;

    CHECK(lock_acquire(first) == OK, "The test could not create and acquire a lock.");
    for (int32 length = 1; length < NLOCKS; length++) {
        lid32 wanted = last;

        last = lock_create();
        far_end = lab_spawn(hold_and_ask, LOW, last, wanted);
        settle();
    }
    lab_step("closing a cycle through all %d locks, which must be refused", NLOCKS);
    CHECK(lock_acquire(last) == DEADLOCK,
          "A request that would close a cycle through all %d locks should return "
          "DEADLOCK.",
          NLOCKS);
    CHECK(getprio(far_end) == LOW,
          "After a request was refused with DEADLOCK, the holder's priority is %d, not "
          "%d. A refused call changes nothing.",
          getprio(far_end), LOW);
    lab_step("waiting at the far end of a chain through all %d locks", NLOCKS);
    lab_spawn(lock_acquire, MAXPRIO, last, 0);
    CHECK(getprio(getpid()) == MAXPRIO,
          "A process of priority %d waits at one end of a chain through all %d locks, "
          "but getprio gives %d at the other.",
          MAXPRIO, NLOCKS, getprio(getpid()));
}

TEST(chprio, 5, "chprio sets the own priority, and the change passes along the chain",
     CHAIN_ADVICE)
{
    BEGIN(PRIORITIES | TURNS, 4, 6, 12, 8, 10);
    acquires(A, 0);
    acquires(B, 1);
    acquires(B, 0);
    acquires(C, 1);
    acquires(D, 0);
    changes(E, C, 17);
    changes(E, A, 5); /* hidden by what it has inherited */
    changes(E, A, 19);
    changes(A, A, 3);
    changes(A, C, 2); /* A itself falls below E */
    changes(E, D, 5);
    changes(E, B, 3);
    CHECK(
        chprio(actors[A].pid, 0) == SYSERR && chprio(NULLPROC, 5) == SYSERR &&
            chprio(-1, 5) == SYSERR,
        "chprio should still refuse a bad pid, the null process and a priority of 0.");
}

/* ---- kill. ---- */

TEST(kill_waiter, 5, "a waiter that is killed takes its priority with it", KILL_ADVICE)
{
    BEGIN(PRIORITIES | TURNS, 3, 5, lab_random(15, 19), 8, 11);
    acquires(A, 0);
    acquires(B, 1);
    acquires(B, 0);
    acquires(C, 1);
    acquires(D, 1);
    kills(A, C, TRUE); /* A itself falls below E */
    acquires(C, 2);
    kills(E, D, FALSE);
    acquires(E, 2);
    acquires(A, 2); /* the old C would have closed a cycle */
}

TEST(kill_holder, 5, "the locks of a process that ends pass on, or become free",
     KILL_ADVICE)
{
    BEGIN(0, 5, 8, 12, 10, 15, 7);
    for (int32 lock = 0; lock < 3; lock++)
        acquires(A, lock);
    acquires(B, 0);
    acquires(C, 0);
    acquires(D, 2);
    acquires(E, 2);
    kills(F, E, FALSE); /* the first in line */
    kills(E, A, TRUE);
    releases(A, 1);
    acquires(E, 1);
    kills(C, C, FALSE);
    acquires(D, 0);
    acquires(C, 2);
    kills(E, D, FALSE); /* both a holder and a waiter */
    releases(B, 0);
    acquires(A, 0);
}

/* ---- Interrupts. ---- */

TEST(interrupts, 4, "each call is one critical section, and restores interrupts",
     "Begin each call with disable, and end each path with restore.")
{
    BEGIN(0, HIGH);
    lab_sweep((struct lab_sweep){await_the_rival, use_the_lock, let_the_rival_in});
    await_the_rival();
    disable();

    lid32 id = lock_create();

    lab_expect_interrupts(FALSE, "lock_create");
    for (int32 twice = 0; twice < 2; twice++) {
        lock_acquire(id);
        lab_expect_interrupts(FALSE, "lock_acquire");
    }
    for (int32 twice = 0; twice < 2; twice++) {
        lock_release(id);
        lab_expect_interrupts(FALSE, "lock_release");
    }
    for (int32 twice = 0; twice < 2; twice++) {
        lock_delete(id);
        lab_expect_interrupts(FALSE, "lock_delete");
    }
}
