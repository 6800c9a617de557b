/* The scheduler and its queues. */
#include "tests/kernel/waiters.h"

CASE(the_highest_priority_runs_and_equals_keep_their_order)
{
    resched_cntl(DEFER_START);
    spawn(note, LOW, 'e', 0);
    spawn(note, HIGH, 'b', 0);
    spawn(note, HIGH, 'c', 0);
    spawn(note, HIGH + 1, 'a', 0);
    resched_cntl(DEFER_START);
    resched_cntl(DEFER_STOP);
    note('-');
    resched_cntl(DEFER_STOP);
    note('d');
    sleepms(2);
    EXPECT_EVENTS("-abcde");
}

static volatile uint32 turns[2], last_runner = 2;

static process spin(uint32 which, uint32 until)
{
    while (now() < until) {
        intmask mask = disable();

        turns[which] += last_runner != which;
        last_runner = which;
        restore(mask);
    }
    return OK;
}

CASE(busy_equals_take_turns_each_quantum)
{
    uint32 until = now() + 20 * QUANTUM;

    spawn(spin, LOW, 0, until);
    spawn(spin, LOW, 1, until);
    sleepms(25 * QUANTUM);
    EXPECT_TRUE(turns[0] >= 9 && turns[0] <= 11);
    EXPECT_TRUE(turns[1] >= 9 && turns[1] <= 11);
}

CASE(chprio_moves_a_ready_process_and_may_switch_at_once)
{
    pid32 a = spawn(note, 5, 'a', 0), b = spawn(note, 4, 'b', 0),
          c = spawn(note, 3, 'c', 0);

    EXPECT(chprio(b, 6), 4);
    EXPECT(firstid(readylist), b);
    EXPECT(chprio(c, HIGH), 3);
    note('m');
    chprio(getpid(), 1);
    EXPECT_EVENTS("cmba");
    EXPECT_TRUE(isbadpid(a));
}

CASE(chprio_and_suspend_cope_with_a_ready_process_that_is_off_the_list)
{
    spawn(note, 10, 'a', 0);
    pid32 b = spawn(note, 9, 'b', 0), c = spawn(note, 8, 'c', 0);
    intmask mask = disable();

    getitem(b);
    EXPECT(chprio(b, 7), 9);
    EXPECT(insert(b, readylist, 7), OK);
    getitem(c);
    EXPECT(suspend(c), 8);
    restore(mask);
    EXPECT(kernel_check(), OK);
    resume(c);
    sleepms(2);
    EXPECT_EVENTS("acb");
}

CASE(chprio_of_another_process_gives_no_turn_to_an_equal)
{
    pid32 low = spawn(note, LOW, 'l', 0), equal = spawn(note, LOW, 'e', 0);

    sleepms(0);
    chprio(equal, INITPRIO);
    chprio(low, LOW - 1);
    note('m');
    sleepms(2);
    EXPECT_EVENTS("mel");
}

static process suspend_self(void)
{
    return note(suspend(getpid()) == HIGH ? 'y' : 'n');
}

CASE(suspend_and_resume_return_the_priority)
{
    pid32 low = spawn(note, LOW, 'l', 0), high = spawn(suspend_self, HIGH, 0, 0);

    EXPECT(suspend(low), LOW);
    EXPECT(suspend(low), SYSERR);
    sleepms(2);
    EXPECT(resume(high), HIGH);
    EXPECT(ready(low), OK);
    sleepms(2);
    EXPECT_EVENTS("yl");
}

CASE(queues_keep_order_and_refuse_what_would_break_them)
{
    qid16 q = newqueue();
    pid32 a = create(note, 0, LOW, "a", 0), b = create(note, 0, LOW, "b", 0);
    pid32 c = create(note, 0, LOW, "c", 0);

    EXPECT(dequeue(q), EMPTY);
    EXPECT(insert(a, q, 5), OK);
    EXPECT(insert(b, q, 9), OK);
    EXPECT(insert(c, q, 5), OK);
    EXPECT_TRUE(firstkey(q) == 9 && lastkey(q) == 5 && nonempty(q));
    EXPECT(enqueue(a, q), SYSERR);
    EXPECT(getlast(q), c);
    EXPECT(getitem(a), a);
    EXPECT(getitem(a), SYSERR);
    EXPECT(getitem(NPROC), SYSERR);
    EXPECT(getfirst(q), b);

    EXPECT(insertd(a, q, 10), OK);
    EXPECT(insertd(b, q, 4), OK);
    EXPECT(insertd(c, q, -1), SYSERR);
    EXPECT_TRUE(firstkey(q) == 4 && lastkey(q) == 6);
    EXPECT(enqueue(c, q), c);
    EXPECT_TRUE(dequeue(q) == b && dequeue(q) == a && dequeue(q) == c && isempty(q));

    EXPECT(enqueue(a, q + 1), SYSERR);
    EXPECT(enqueue(a, q + 2), SYSERR);
    EXPECT(insert(a, 3, 0), SYSERR);
    EXPECT(insert(-1, q, 0), SYSERR);
    EXPECT(dequeue(NQENT), SYSERR);
    for (int i = 1; i < SPARE_QUEUES; i++)
        EXPECT_TRUE(newqueue() != SYSERR);
    EXPECT(newqueue(), SYSERR);
    EXPECT(SPARE_QUEUES, 128);
    kill(a);
    kill(b);
    kill(c);
}
