/* Sleep, semaphores, messages, ports and the device switch. */
#include <arch/board.h>

#include "tests/kernel/waiters.h"

CASE(sleepers_wake_in_order_and_the_queue_holds_differences)
{
    sleepms(1);
    spawn(sleeper, HIGH, 30, 'c');
    spawn(sleeper, HIGH, 10, 'a');
    spawn(sleeper, HIGH, 30, 'd');
    spawn(sleeper, HIGH, 25, 'b');
    EXPECT(firstkey(sleepq), 10);
    EXPECT(queuetab[queuetab[firstid(sleepq)].qnext].qkey, 15);
    EXPECT(lastkey(sleepq), 0);
    sleepms(31);
    EXPECT_EVENTS("abcd");
}

CASE(sleeps_last_exactly_that_long_on_the_boards_counter)
{
    static const int32 lengths[] = {1, 2, 3, 4, 999, 1000, 1001, 1002, 10000};

    sleepms(1);
    for (int i = 0; i < 9; i++) {
        uint32 counter = board_counter(), ticks = clktime * 1000 + count1000;

        sleepms(lengths[i]);
        counter = board_counter() - counter;
        EXPECT((counter + BOARD_COUNTER_HZ / 20000) / (BOARD_COUNTER_HZ / 10000),
               10 * lengths[i]);
        EXPECT(clktime * 1000 + count1000 - ticks, lengths[i]);
    }
}

CASE(sleep_refuses_bad_times_and_zero_only_yields)
{
    EXPECT(sleep(-1), SYSERR);
    EXPECT(sleep(MAXSECONDS + 1), SYSERR);
    EXPECT(sleepms(-1), SYSERR);
    EXPECT(recvtime(-1), SYSERR);
    EXPECT(sleep(0), OK);
    EXPECT(clktime, 0);
    EXPECT(sleep(2), OK);
    EXPECT(clktime, 2);
}

CASE(unsleep_and_ready_wake_a_sleeper_early)
{
    pid32 pid = spawn(sleeper, HIGH, 1000, 'a');

    EXPECT(ready(pid), SYSERR);
    EXPECT(unsleep(pid), OK);
    EXPECT(unsleep(pid), SYSERR);
    EXPECT(ready(pid), OK);
    EXPECT_EVENTS("a");
}

CASE(waiters_leave_first_in_first_out)
{
    sid32 sem = semcreate(1);

    wait(sem);
    spawn(waiter, HIGH, sem, 'a');
    spawn(waiter, HIGH + 1, sem, 'b');
    spawn(waiter, HIGH + 2, sem, 'c');
    EXPECT(semcount(sem), -3);
    signal(sem);
    EXPECT_EVENTS("a");
    EXPECT(signaln(sem, 5), OK); /* both become ready before either runs */
    EXPECT_EVENTS("acb");
    EXPECT(semcount(sem), 3);
}

CASE(semreset_and_semdelete_release_every_waiter)
{
    sid32 sem = semcreate(0);

    spawn(waiter, HIGH, sem, 'a');
    spawn(waiter, HIGH, sem, 'b');
    EXPECT(semreset(sem, 1), OK);
    EXPECT(semcount(sem), 1);
    wait(sem);
    spawn(waiter, HIGH, sem, 'c');
    EXPECT(semdelete(sem), OK);
    EXPECT_EVENTS("abc");
    EXPECT(semtab[sem].sstate, S_FREE);
}

CASE(semaphores_refuse_bad_ids_and_counts)
{
    static const sid32 bad[] = {-1, NSEM - 1, NSEM, 0x7FFFFFFF};
    sid32 sem = semcreate(0x7FFFFFFF);

    for (int i = 0; i < 4; i++) {
        EXPECT(wait(bad[i]), SYSERR);
        EXPECT(signal(bad[i]), SYSERR);
        EXPECT(signaln(bad[i], 1), SYSERR);
        EXPECT(semcount(bad[i]), SYSERR);
        EXPECT(semreset(bad[i], 0), SYSERR);
        EXPECT(semdelete(bad[i]), SYSERR);
    }
    EXPECT(semcreate(-1), SYSERR);
    EXPECT(signal(sem), SYSERR);
    EXPECT(signaln(sem, 1), SYSERR);
    EXPECT(signaln(sem, -1), SYSERR);
    EXPECT(semreset(sem, -1), SYSERR);
    EXPECT(semcount(sem), 0x7FFFFFFF);
    while (sem < NSEM - 1) {
        sem++;
        EXPECT(semcreate(0), sem);
    }
    EXPECT(semcreate(0), SYSERR);
    semdelete(7);
    EXPECT(ptcreate(1), SYSERR); /* it needs two, and must give the one back */
    EXPECT(semcreate(0), 7);
}

static process note_message(void)
{
    return note((int)receive());
}

CASE(a_process_holds_one_message)
{
    pid32 pid = spawn(note_message, LOW, 0, 0);

    EXPECT(send(pid, 'a'), OK);
    EXPECT(send(pid, 'b'), SYSERR);
    EXPECT(receive(), pid);
    EXPECT(recvclr(), OK);
    send(spawn(note_message, HIGH, 0, 0), 'c');
    EXPECT_EVENTS("ac");
}

static process send_later(pid32 to, int32 milliseconds)
{
    sleepms(milliseconds);
    return send(to, 77);
}

CASE(recvtime_gives_a_message_or_times_out)
{
    EXPECT(recvtime(0), TIMEOUT);
    send(getpid(), 5);
    EXPECT(recvtime(0), 5);
    EXPECT(recvtime(20), TIMEOUT);
    EXPECT(count1000, 20);
    spawn(send_later, HIGH, getpid(), 5);
    EXPECT(recvtime(1000), 77);
    EXPECT(count1000, 25);
    EXPECT_TRUE(isempty(sleepq));
}

static process port_sender(int32 port, int letter)
{
    return ptsend(port, letter) == SYSERR ? note('!') : OK;
}

static process port_receiver(int32 port)
{
    int32 message = (int32)ptrecv(port);

    return note(message == SYSERR ? '!' : message);
}

CASE(a_port_keeps_order_and_blocks_when_full_or_empty)
{
    EXPECT(ptinit(PT_MSGS), OK);
    int32 port = ptcreate(2);

    spawn(port_receiver, HIGH, port, 0);
    for (int letter = 'a'; letter <= 'd'; letter++)
        spawn(port_sender, HIGH, port, letter);
    EXPECT(ptinit(PT_MSGS), OK); /* a second call disturbs nothing */
    EXPECT(ptcount(port), 2);
    for (int i = 0; i < 3; i++)
        port_receiver(port);
    EXPECT_EVENTS("abcd");
}

CASE(clearing_a_port_disposes_of_messages_and_turns_waiters_away)
{
    int32 port = ptcreate(2);

    for (int letter = 'a'; letter <= 'c'; letter++)
        spawn(port_sender, HIGH, port, letter);
    EXPECT(ptreset(port, note), OK);
    EXPECT(ptcount(port), 0);
    spawn(port_receiver, LOW, port, 0);
    spawn(port_receiver, LOW, port, 0);
    sleepms(2);
    ptsend(port, 'x'); /* promised to the first receiver, which has not run yet */
    EXPECT(ptdelete(port, NULL), OK);
    sleepms(2);
    EXPECT_EVENTS("ab!!!");
    EXPECT(ptsend(port, 0), SYSERR);
}

static int32 dispose_slowly(int32 message)
{
    return sleepms(10);
}

CASE(a_process_killed_inside_dispose_leaves_its_port_cleared)
{
    int32 port = ptcreate(2);

    for (int32 deleting = 0; deleting < 2; deleting++) {
        for (int letter = 'a'; letter <= 'c'; letter++)
            spawn(port_sender, HIGH, port, letter);
        kill(spawn(deleting ? ptdelete : ptreset, HIGH, port, (int32)dispose_slowly));
        EXPECT(ptcount(port), deleting ? SYSERR : 0);
    }
    EXPECT_EVENTS("!!");
    for (int32 i = 0; i < NPORTS; i++)
        EXPECT_TRUE(ptcreate(1) != SYSERR);
}

CASE(a_message_promised_to_a_killed_receiver_goes_to_the_next)
{
    int32 port = ptcreate(1);
    pid32 first = spawn(port_receiver, LOW, port, 0);

    spawn(port_receiver, LOW, port, 0);
    sleepms(2);
    ptsend(port, 'm');
    kill(first);
    sleepms(2);
    EXPECT_EVENTS("m");
}

CASE(ports_refuse_bad_ids_and_survive_running_out)
{
    int32 port = ptcreate(2 * PT_MSGS);

    KEEPS_MEMORY();
    EXPECT(ptcreate(-1), SYSERR);
    EXPECT(ptsend(-1, 0), SYSERR);
    EXPECT(ptrecv(NPORTS), SYSERR);
    EXPECT(ptcount(port + 1), SYSERR);
    EXPECT(ptreset(port + 1, NULL), SYSERR);
    for (int i = 0; i < PT_MSGS; i++)
        EXPECT(ptsend(port, i), OK);
    EXPECT(ptsend(port, 0), SYSERR);
    EXPECT(ptinit(PT_MSGS + 1), OK);
    EXPECT(ptsend(port, 0), OK);
    for (int i = 1; i < NPORTS; i++)
        EXPECT_TRUE(ptcreate(1) != SYSERR);
    EXPECT(ptcreate(1), SYSERR);
}

CASE(the_device_switch_refuses_bad_devices_and_operations)
{
    static const did32 bad[] = {-1, NDEVS, 0x40000000};
    char buffer[4];

    for (int i = 0; i < 3; i++) {
        EXPECT(init(bad[i]), SYSERR);
        EXPECT(open(bad[i], "", ""), SYSERR); /* NOLINT: not POSIX's open */
        EXPECT(close(bad[i]), SYSERR);
        EXPECT(read(bad[i], buffer, 1), SYSERR);
        EXPECT(write(bad[i], buffer, 1), SYSERR);
        EXPECT(getc(bad[i]), SYSERR);
        EXPECT(putc(bad[i], 'x'), SYSERR);
        EXPECT(seek(bad[i], 0), SYSERR);
        EXPECT(control(bad[i], 0, 0, 0), SYSERR);
        EXPECT(fprintf(bad[i], "x"), SYSERR);
    }
    EXPECT(seek(CONSOLE, 0), SYSERR);
    EXPECT(control(CONSOLE, 999, 0, 0), SYSERR);
    EXPECT(write(CONSOLE, buffer, -1), SYSERR);
    EXPECT(read(CONSOLE, NULL, 1), SYSERR);
    EXPECT(write(NULLDEV, "x", 1), OK);
    EXPECT(init(CONSOLE), OK);
    EXPECT(getc(CONSOLE), EOF);
    EXPECT(kgetc(), EOF);
    EXPECT(interrupt_attach(32, halt), SYSERR);
    EXPECT(interrupt_attach(IRQ_TIMER, halt), SYSERR);
}
