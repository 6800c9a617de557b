/* For `vexin race`. A case without a comment that names it must give no finding. */
#include "tests/cases.h"

int count, result, plain_flag, slots[2];
volatile int volatile_count, want[2], turn;
sid32 a, b, room, done;
char shared_text[16];

static void both(void *first, void *second)
{
    a = semcreate(1), b = semcreate(1), room = semcreate(1), done = semcreate(0);
    spawn(first, INITPRIO, 0, 0);
    spawn(second, INITPRIO, 1, 0);
    wait(done), wait(done);
}

static void add(void)
{
    count++; /* unguarded_counter: data race on count */
    signal(done);
}

CASE(unguarded_counter)
{
    both(add, add);
}

static void add_volatile(void)
{
    volatile_count++; /* volatile_counter: data race on volatile_count */
    signal(done);
}

CASE(volatile_counter)
{
    both(add_volatile, add_volatile);
}

static void add_under_own_mutex(int me)
{
    wait(me ? a : b);
    count += 2; /* different_mutexes: data race on count */
    signal(me ? a : b);
    signal(done);
}

CASE(different_mutexes)
{
    both(add_under_own_mutex, add_under_own_mutex);
}

static void add_slowly(void)
{
    int copy = count;

    sleepms(1);
    count = copy + 1; /* sleep_inside_an_update: data race on count */
}

CASE(sleep_inside_an_update)
{
    spawn(add_slowly, HIGH, 0, 0);
    spawn(add_slowly, HIGH, 0, 0);
    sleepms(20);
}

static void write_text(int me)
{
    sprintf(shared_text, "%d", me); /* shared_buffer: data race on shared_text */
    signal(done);
}

CASE(shared_buffer)
{
    both(write_text, write_text);
}

static void lock_both(int me)
{
    wait(me ? a : b);
    wait(me ? b : a); /* opposite_orders: these could deadlock */
    signal(a), signal(b);
    signal(done);
}

CASE(opposite_orders)
{
    both(lock_both, lock_both);
}

CASE(signalled_twice)
{
    a = semcreate(1);
    wait(a);
    signal(a);
    signal(a); /* signalled_twice: semaphore 2 (a), a mutex, was signalled twice */
}

static void compute(void)
{
    result = 42;
}

CASE(sleep_and_read)
{
    spawn(compute, LOW, 0, 0);
    sleepms(10);
    count = result; /* sleep_and_read: note: only a sleep orders */
}

static void add_guarded(int me)
{
    wait(a);
    count++;
    signal(a);

    intmask mask = disable();

    result++;
    restore(mask);
    resched_cntl(DEFER_START);
    plain_flag++;
    resched_cntl(DEFER_STOP);
    slots[me] = shared_text[me] = 1;
    signal(done);
}

CASE(every_kind_of_lock)
{
    both(add_guarded, add_guarded);
    EXPECT(count + result + plain_flag + slots[1], 7);
}

static void peterson(int me)
{
    want[me] = 1;
    turn = 1 - me;
    while (want[1 - me] && turn == 1 - me)
        yield();
    count++;
    want[me] = 0;
    signal(done);
}

CASE(petersons_algorithm)
{
    both(peterson, peterson);
}

static int has_result;

static void compute_and_flag(void)
{
    result = 1;
    has_result = TRUE;
}

CASE(a_flag_that_is_not_volatile)
{
    spawn(compute_and_flag, INITPRIO, 0, 0);
    while (!has_result)
        continue;
    EXPECT(result, 1);
}

CASE(higher_priority_runs_first)
{
    spawn(compute, HIGH, 0, 0);
    EXPECT(result++, 42);
    spawn(compute, LOW, 0, 0);
    result = 0;
    recvclr();
    receive();
    EXPECT(result, 42);
}

static void send_a_buffer(int port, int pool)
{
    for (int i = 0; i < 3; i++) {
        int *buffer = (int *)getbuf(pool);

        *buffer = i;
        ptsend(port, (umsg32)buffer);
    }
}

CASE(buffers_through_a_port)
{
    int port = ptcreate(2);

    spawn(send_a_buffer, INITPRIO, port, mkbufpool(8, 1));
    for (int i = 0; i < 3; i++) {
        int *buffer = (int *)ptrecv(port);

        EXPECT((*buffer)++, i);
        freebuf(buffer);
    }
    receive();
    KEEPS_MEMORY();
}

static void lock_both_in_a_room(int me)
{
    wait(room);
    lock_both(me);
    signal(room);
}

CASE(opposite_orders_behind_a_gate)
{
    both(lock_both_in_a_room, lock_both_in_a_room);
    sleepms(5);
}

CASE(opposite_orders_one_after_the_other)
{
    a = semcreate(1), b = semcreate(1), done = semcreate(0);
    spawn(lock_both, INITPRIO, 0, 0);
    receive();
    lock_both(1);
}

static void read_as_one_of_many(void)
{
    wait(a);
    if (++count == 1)
        wait(b);
    signal(a);
    wait(a);
    if (--count == 0)
        signal(b);
    signal(a);
    signal(done);
}

CASE(readers_and_writers)
{
    both(read_as_one_of_many, read_as_one_of_many);
}

static void wait_for_a(void)
{
    wait(a);
}

CASE(a_mutex_that_another_gives_back)
{
    a = semcreate(1);
    wait(a);
    signal(a);
    spawn(wait_for_a, HIGH, 0, 0);
    signal(a);
}
