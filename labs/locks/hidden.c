/* The hidden test of the locks lab: every rule at once, in a seeded sequence. */
#include "model.h"

static int32 release_and_kill(lid32 id, pid32 heir)
{
    lock_release(id);
    return kill(heir);
}

/* The heir holds the lock although it never runs, and its death passes it on again. */
static void kill_an_heir(void)
{
    acquires(A, 0);
    acquires(B, 0);
    acquires(C, 0);
    narrate("A releases lock 0 and kills B before it runs");
    perform(A, release_and_kill, ids[0], actors[B].pid);
    model[B].awaited = NONE;
    holder[0] = B;
    pass_on(0);
    enter(B, any_priority(), FALSE);
    settle();
    review();
}

/* Each ends while it waits. Nothing may run out. */
static void kill_many_waiters(void)
{
    for (int32 i = 0; i < NSEM + 5; i++) {
        pid32 pid = lab_spawn(lock_acquire, MAXPRIO, ids[0], 0);

        CHECK(!isbadpid(pid),
              "After %d waiters were killed, lock_acquire returned without the lock. "
              "Does a killed waiter leave something behind?",
              i);
        kill(pid);
    }
    settle();
    review();
}

TEST(sequence, 10, "every rule holds after each step of a long random sequence",
     "Clear a process's note of what it waits for when it gets the lock, is refused, "
     "or dies.")
{
    BEGIN(PRIORITIES | TURNS, 19, 9, 5, any_priority(), any_priority(), 9, 5, 2);
    kill_an_heir();
    kill_many_waiters();
    for (int32 step = 1; step <= 250; step++) {
        int32 choice = lab_random(0, 11), other = lab_random(0, cast - 1);

        if (choice == 0)
            kills(any_idle_actor(), other, step % 8 == 0);
        else if (choice <= 2)
            changes(any_idle_actor(), other, any_priority());
        else
            acquire_or_release();
    }
    lab_check_kernel("the whole sequence");
}
