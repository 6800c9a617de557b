/* create and kill. */
#include "tests/kernel/waiters.h"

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

CASE(pids_are_reused_in_rotation)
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
