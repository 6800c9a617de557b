/* create, kill and the scheduler. */
#include "tests/cases.h"

static process sleeper(int32 milliseconds, int letter)
{
    sleepms(milliseconds);
    return note(letter);
}

static process waiter(sid32 sem, int letter)
{
    wait(sem);
    return note(letter);
}

static uint32 now(void)
{
    return clktime * 1000 + count1000;
}

CASE(main_runs_at_initprio_on_initstk_with_the_console)
{
    struct procent *self = &proctab[getpid()];

    EXPECT(getprio(getpid()), INITPRIO);
    EXPECT_TRUE(self->prstklen >= INITSTK);
    EXPECT(stdin | stdout | stderr, CONSOLE);
    EXPECT(firstid(readylist), NULLPROC);
}

CASE(the_first_frame_is_exactly_as_specified)
{
    for (uint32 nargs = 0; nargs <= 8; nargs++) {
        pid32 pid = create(note, 1001, LOW, "new", nargs, 1, 2, 3, 4, 5, 6, 7, 8);
        uint32 *word = (uint32 *)proctab[pid].prstkptr;
        uint32 later = nargs > 4 ? nargs - 4 : 0;

        EXPECT(word[0], 0x53);
        EXPECT(word[1], INITRET);
        for (uint32 i = 0; i < 12; i++)
            EXPECT(word[2 + i], i < 4 && i < nargs ? i + 1 : 0);
        EXPECT(word[14], note);
        for (uint32 i = 0; i < later; i++)
            EXPECT(word[15 + i], 5 + i);
        EXPECT(proctab[pid].prstkbase, &word[15 + later + (later % 2 == 0)]);
        EXPECT(*(uint32 *)proctab[pid].prstkbase, 0x0A0AAAA9);
        kill(pid);
    }
}

CASE(a_new_process_is_suspended_and_costs_exactly_prstklen)
{
    uint32 before = memlist.mlength;
    pid32 pid = create(note, 128, 7, "a name that is far too long", 0);
    struct procent *new = &proctab[pid];

    EXPECT(new->prstate, PR_SUSP);
    EXPECT(new->prprio, 7);
    EXPECT(new->prsem, -1);
    EXPECT(new->prparent, getpid());
    EXPECT(new->prhasmsg, FALSE);
    EXPECT(strcmp(new->prname, "a name that is "), 0);
    EXPECT(before - memlist.mlength, new->prstklen);
    EXPECT_TRUE(VEXIN_CHECKED ? new->prstklen > MINSTK + 4096
                              : new->prstklen == MINSTK);
    kill(pid);
}

static uint32 seen_sp, seen_sum;

static process add_up(uint32 count, ...)
{
    va_list arguments;

    __asm__ volatile("mov %0, sp" : "=r"(seen_sp));
    va_start(arguments, count);
    for (seen_sum = 0; count > 0; count--)
        seen_sum = seen_sum * 3 + va_arg(arguments, uint32);
    va_end(arguments);
    return OK;
}

CASE(every_argument_count_and_stack_size_gives_an_aligned_start)
{
    for (uint32 nargs = 1, sum = 0; nargs <= 32; sum = sum * 3 + nargs++) {
        pid32 pid = create(add_up, 1024 + nargs, HIGH, "sum", nargs, nargs - 1, 1, 2, 3,
                           4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20,
                           21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31);

        EXPECT(((uint32)proctab[pid].prstkptr + 15 * 4) % 8, 0);
        resume(pid);
        EXPECT(seen_sum, sum);
        EXPECT_TRUE(seen_sp != 0);
    }
}

CASE(create_refuses_bad_arguments_and_a_full_table)
{
    EXPECT(create(NULL, STACK, LOW, "x", 0), SYSERR);
    EXPECT(create(note, STACK, 0, "x", 0), SYSERR);
    EXPECT(create(note, STACK, -5, "x", 0), SYSERR);
    EXPECT(create(note, STACK, LOW, NULL, 0), SYSERR);
    EXPECT(create(note, STACK, LOW, "x", 33), SYSERR);
    EXPECT(create(note, STACK, LOW, "x", -1), SYSERR);
    for (pid32 pid = 2; pid < NPROC; pid++)
        EXPECT(create(note, 0, LOW, "x", 0), pid);
    uint32 before = memlist.mlength;

    EXPECT(create(note, 0, LOW, "x", 0), SYSERR);
    EXPECT(memlist.mlength, before);
    for (pid32 pid = 2; pid < NPROC; pid++)
        EXPECT(kill(pid), OK);
}

CASE(pids_go_round)
{
    for (int32 i = 0; i < 2 * NPROC; i++) {
        pid32 pid = create(note, 0, LOW, "x", 0);

        EXPECT(pid, 2 + i % (NPROC - 2));
        kill(pid);
    }
}

CASE(calls_refuse_bad_pids)
{
    static const pid32 bad[] = {-1, 50, NPROC, NPROC + 1, 0x7FFFFFFF, -0x7FFFFFFF - 1};

    for (int i = 0; i < 6; i++) {
        EXPECT(kill(bad[i]), SYSERR);
        EXPECT(resume(bad[i]), SYSERR);
        EXPECT(suspend(bad[i]), SYSERR);
        EXPECT(ready(bad[i]), SYSERR);
        EXPECT(getprio(bad[i]), SYSERR);
        EXPECT(chprio(bad[i], 5), SYSERR);
        EXPECT(send(bad[i], 0), SYSERR);
        EXPECT(unsleep(bad[i]), SYSERR);
    }
    EXPECT(kill(NULLPROC), SYSERR);
    EXPECT(suspend(NULLPROC), SYSERR);
    EXPECT(chprio(NULLPROC, 5), SYSERR);
    EXPECT(chprio(getpid(), 0), SYSERR);
    EXPECT(resume(getpid()), SYSERR);
    EXPECT(ready(getpid()), SYSERR);
    EXPECT(ready(NULLPROC), SYSERR);
    EXPECT(resched_cntl(DEFER_STOP), SYSERR);
    EXPECT(resched_cntl(3), SYSERR);
}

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

CASE(kill_works_in_every_state_and_tells_the_parent)
{
    sid32 sem = semcreate(0);
    pid32 in_state[] = {[PR_READY] = spawn(note, LOW, 'x', 0),
                        [PR_RECV] = spawn(receive, HIGH, 0, 0),
                        [PR_SLEEP] = spawn(sleeper, HIGH, 5, 'x'),
                        [PR_SUSP] = create(note, 0, HIGH, "new", 1, 'x'),
                        [PR_WAIT] = spawn(waiter, HIGH, sem, 'x'),
                        [PR_RECTIM] = spawn(recvtime, HIGH, 5, 0)};

    for (int state = PR_READY; state <= PR_RECTIM; state++) {
        EXPECT(proctab[in_state[state]].prstate, state);
        EXPECT(kill(in_state[state]), OK);
        EXPECT(recvclr(), in_state[state]);
        EXPECT(kill(in_state[state]), SYSERR);
        EXPECT(kernel_check(), OK);
    }
    EXPECT(semcount(sem), 0);
    sleepms(10);
    EXPECT_EVENTS("");
}

CASE(a_killed_sleeper_passes_its_time_on)
{
    sleepms(1);
    uint32 start = now();
    pid32 first = spawn(sleeper, HIGH, 10, 'a'), second = spawn(sleeper, HIGH, 30, 'b');

    kill(first);
    recvclr();
    EXPECT(receive(), second);
    EXPECT(now() - start, 30);
}

CASE(a_woken_parent_finds_the_child_gone_and_its_stack_back)
{
    uint32 before = memlist.mlength;
    pid32 pid = spawn(note, LOW, 'c', 0);

    EXPECT(receive(), pid);
    EXPECT(proctab[pid].prstate, PR_FREE);
    EXPECT(memlist.mlength, before);
    EXPECT(kill(pid), SYSERR);
}

static pid32 orphan;

static process abandon_a_child(void)
{
    orphan = create(note, STACK, HIGH, "orphan", 1, 'o');
    return OK;
}

CASE(an_orphans_death_is_sent_to_nobody)
{
    pid32 parent = spawn(abandon_a_child, HIGH, 0, 0), heir;

    while ((heir = create(note, 0, LOW, "heir", 0)) != parent)
        kill(heir);
    recvclr();
    resume(orphan);
    EXPECT_EVENTS("o");
    EXPECT(proctab[heir].prhasmsg, FALSE);
    EXPECT(proctab[NULLPROC].prhasmsg, FALSE);
    EXPECT(recvclr(), OK);
    kill(heir);
}

static process die_deferred(void)
{
    resched_cntl(DEFER_START);
    resched_cntl(DEFER_START);
    exit();
    return note('x');
}

CASE(dying_under_deferral_ends_the_process_and_the_deferral)
{
    spawn(die_deferred, HIGH, 0, 0);
    EXPECT(Defer.ndefers, 0);
    spawn(note, HIGH, 'y', 0);
    EXPECT_EVENTS("y");
}

static devcall count_close(void)
{
    return note('c');
}

CASE(kill_closes_descriptors_0_to_2)
{
    pid32 pid = create(note, 0, LOW, "x", 0);

    devtab[NULLDEV].dvclose = count_close;
    for (int i = 0; i < NDESC; i++)
        proctab[pid].prdesc[i] = i == 1 ? -1 : NULLDEV;
    kill(pid);
    EXPECT_EVENTS("cc");
}

static process print_from_a_small_stack(void)
{
    for (int i = 0; i < 200; i++) {
        fprintf(NULLDEV, "%d %s %llx %08b", -i, "text", ~0ULL, i);
        printf("%d", i % 10);
        kprintf("%c", '.');
    }
    return OK;
}

CASE(the_smallest_stack_can_print_while_it_is_preempted)
{
    pid32 first = create(print_from_a_small_stack, 128, LOW, "small", 0);
    pid32 second = create(print_from_a_small_stack, 128, LOW, "small", 0);
    pid32 neighbour = create(note, 128, LOW, "neighbour", 1, 'n');

    resume(first);
    resume(second);
    while (prcount > 3)
        sleepms(1);
    resume(neighbour);
    sleepms(1);
    EXPECT_EVENTS("n");
}

static process print_once(void)
{
    char line[40];

    sprintf(line, "%lld", -1LL);
    return printf("%s", line) == 2 ? note('.') : SYSERR;
}

CASE(the_smallest_stack_can_print_wherever_it_lies_in_a_page)
{
    for (uint32 shift = 8; shift <= 4096; shift += 8) {
        char *above = getstk(shift);

        events[0] = '\0';
        resume(create(print_once, 128, HIGH, "small", 0));
        EXPECT_EVENTS(".");
        freestk(above, shift);
    }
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
