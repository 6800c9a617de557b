/* The tests of the kill lab. */
#include "victims.h"

#define QUEUE_ADVICE                                                                   \
    "Go by the victim's state before you change it: it says which queue it is on."

TEST(suspended, 8, "a suspended process's slot becomes free",
     "Begin in proc/kill.c: set the victim's prstate to PR_FREE, lower prcount, and "
     "return OK.")
{
    pid32 bystander = suspended();

    for (int32 life = 0; life < NPROC; life++) { /* in every slot */
        pid32 pid = suspended();
        status result = unwrapped_kill(pid);

        CHECK(result == OK,
              "kill(%d), of a live process, returned %d, but should return OK.", pid,
              result);
        expect_slot_free(pid);
        CHECK(prcount == 3,
              "prcount was 4 before kill(%d), and is now %d. It should fall by one.",
              pid, prcount);
        repair(pid, 0);
    }
    CHECK(proctab[bystander].prstate == PR_SUSP && proctab[currpid].prstate == PR_CURR,
          "kill changed the state of some process other than its victim.");
}

static struct {
    void *base;
    uint32 nbytes, calls;
} freed;

syscall __real_freestk(void *base, uint32 nbytes);

/* The linker sends kill's call of freestk here. */
syscall __wrap_freestk(void *base, uint32 nbytes)
{
    freed.base = base;
    freed.nbytes = nbytes;
    freed.calls++;
    return __real_freestk(base, nbytes);
}

static void check_stack(uint32 ssize)
{
    uint32 free_before = memlist.mlength;
    pid32 pid = create(stay, ssize, LOW, "victim", 0);
    struct procent was = proctab[pid];

    freed.calls = 0;
    must_kill(pid);
    CHECK(freed.calls < 2, "kill called freestk %u times for one stack.", freed.calls);
    CHECK(freed.calls == 0 || freed.base == was.prstkbase,
          "kill gave freestk the address %p, but the victim's prstkbase is %p.",
          freed.base, was.prstkbase);
    CHECK(freed.calls == 0 || roundmb(freed.nbytes) == was.prstklen,
          "kill gave freestk %u bytes, but the victim's prstklen is %u.%s",
          freed.nbytes, was.prstklen,
          freed.nbytes == was.prstksize
              ? " That is prstksize, which is only what create was asked for."
              : "");
    CHECK(memlist.mlength == free_before,
          "%u bytes were free before the process was created, and %u after it was "
          "killed. Give its stack to freestk, with its prstkbase and its prstklen.",
          free_before, memlist.mlength);
}

TEST(stack, 8, "the victim's stack goes back to the free list",
     "freestk takes the victim's prstkbase and prstklen.")
{
    check_stack(lab_random(4000, 9000));
    check_stack(1);
    check_stack(0x10000 + lab_random(0, 8));
    check_tables("killing a suspended process");
}

TEST(ready, 8, "a ready process leaves the ready list", QUEUE_ADVICE)
{
    pid32 pids[3];
    int32 chosen = lab_random(0, 2);

    for (int32 i = 0; i < 3; i++)
        pids[i] = lab_spawn(stay, LOW - i, 0, 0);
    must_kill(pids[chosen]);
    expect_off(pids[chosen], readylist, "the ready list",
               "resched would run it on a freed stack. Take it off with getitem.");
    check_tables("killing a ready process");
    sleepms(5);
    for (int32 i = 0; i < 3; i++)
        CHECK(
            (went_on[pids[i]] != 0) == (i != chosen),
            "Of three ready processes, only the two that were not killed should run.");
}

TEST(waiting, 10, "a waiter leaves its semaphore's queue, and the count shows it",
     QUEUE_ADVICE)
{
    for (uint32 unused = lab_random(1, 5); unused > 0; unused--)
        semcreate(0);

    sid32 sem = semcreate(0);
    pid32 first = lab_spawn(waiter, HIGH, sem, 0);
    pid32 victim = lab_spawn(waiter, HIGH, sem, 0);
    pid32 last = lab_spawn(waiter, HIGH, sem, 0);

    must_kill(victim);
    CHECK(!went_on[first] && !went_on[last],
          "Killing one waiter released another. signal would do that: change the "
          "semaphore's scount directly.");
    expect_off(victim, semtab[sem].squeue, "its semaphore's queue",
               "The next signal would ready a free slot. Take it off with getitem.");
    CHECK(semcount(sem) == -2,
          "Two processes still wait, but the semaphore's count is %d. A count of -n "
          "means n waiters, so when one dies its count must go back up: "
          "semtab[prsem].scount.",
          semcount(sem));
    check_tables("killing a waiting process");

    proctab[first].prprio = lab_random(0, 1) ? HIGH : LOW;
    signal(sem);
    must_kill(first); /* it has been released, but prsem still names the semaphore */
    CHECK(semcount(sem) == -1,
          "A process that was no longer waiting was killed, and the semaphore's count "
          "went from -1 to %d. prsem means something only in state PR_WAIT.",
          semcount(sem));
}

static void kill_among_sleepers(void *function, const char *advice)
{
    int32 soon = lab_random(20, 40), later = soon + lab_random(20, 40);

    sleepms(1); /* start on a tick */
    uint32 began = now();
    pid32 victim = lab_spawn(function, HIGH, soon, 0);
    pid32 other = lab_spawn(sleeper, HIGH, later, 0);

    must_kill(victim);
    expect_off(victim, sleepq, "the sleep queue", advice);
    check_tables("killing a process on the sleep queue");
    sleepms(later + 10);

    int32 slept = went_on[other] != 0 ? (int32)(went_on[other] - 1 - began) : -1;

    CHECK(slept >= later && slept <= later + 5,
          "A process asked to sleep for %d ms, and woke after %d, because one in front "
          "of it was killed. Each key on the sleep queue counts from the one before, "
          "so the victim's time must pass to the next sleeper. unsleep does that.",
          later, slept);
}

TEST(sleeping, 10, "a sleeper leaves the sleep queue, and the others wake on time",
     QUEUE_ADVICE)
{
    kill_among_sleepers(sleeper,
                        "Take it off with unsleep, before you change its state.");
}

TEST(receiving, 5, "a process that waits for a message can be killed, timed or not",
     QUEUE_ADVICE)
{
    must_kill(lab_spawn(receiver, HIGH, 0, 0));
    check_tables("killing a process in PR_RECV, which is on no queue");
    kill_among_sleepers(
        timed_receiver,
        "A process in PR_RECTIM is on it too, just like one in PR_SLEEP.");
}

static process end_itself(int32 deferrals)
{
    for (int32 i = 0; i < deferrals; i++)
        resched_cntl(DEFER_START);
    unwrapped_kill(getpid());
    lab_fail("kill returned to a process that had killed itself. %s",
             deferrals > 0
                 ? "It had deferred rescheduling, so resched did nothing: close "
                   "every deferral, and then call resched."
                 : "Once its slot is free, call resched, which will not come back.");
}

static process just_return(void)
{
    return OK;
}

TEST(itself, 8, "a process can kill itself, or return, and never runs again",
     "Mark the slot PR_FREE before calling resched, or it goes back on the ready list.")
{
    calibrate();

    uint32 free_before = memlist.mlength;

    for (int32 turn = 0; turn < 2; turn++) {
        pid32 pid =
            lab_spawn(turn == 0 ? (void *)end_itself : (void *)just_return, HIGH, 0, 0);

        expect_slot_free(pid);
        CHECK((memlist.mlength == free_before || !frees_stacks) &&
                  (prcount == 2 || !counts_down),
              "A process killed itself, and %s. resched never returns to a dead "
              "process, so do everything else first.",
              prcount != 2 && counts_down ? "prcount did not fall"
                                          : "its stack was not freed");
        check_tables("a process killed itself");
    }
}

static process have_child(pid32 *child, umsg32 *heard)
{
    *child = suspended();
    *heard = receive();
    return stay();
}

TEST(parent, 6, "the victim's pid is sent to its parent",
     "send takes the pid of the receiver, and then the message.")
{
    pid32 child = suspended();
    umsg32 heard;

    must_kill(child);
    heard = recvclr();
    CHECK(heard == (umsg32)child,
          "The parent of process %d should get that number as a message, but recvclr "
          "gave %d. Send the victim's pid to its prparent.",
          child, heard);

    lab_spawn(have_child, LOW, (int32)&child, (int32)&heard);
    sleepms(2);
    must_kill(child);
    CHECK(recvclr() == OK,
          "The message went to the killer. It is for the victim's parent.");
    sleepms(2);
    CHECK(heard == (umsg32)child, "The parent of process %d did not get its pid.",
          child);

    child = suspended();
    send(getpid(), 1234);
    CHECK(unwrapped_kill(child) != SYSERR && recvclr() == 1234,
          "The parent had an unread message. It must keep that one, and kill must "
          "still succeed.");
    repair(child, 0);
}

static process watch_child(pid32 *child, void *function)
{
    uint32 free_before = memlist.mlength;
    int32 count = prcount;

    *child = create(function, STACK, LOW, "victim", 0);
    resume(*child);
    receive();
    CHECK((proctab[*child].prstate == PR_FREE || !frees_slots) &&
              (prcount == count || !counts_down) &&
              (memlist.mlength == free_before || !frees_stacks),
          "The parent woke while its child was only half dead, and could have killed "
          "it a second time. It ran before the slot was free, the stack back and "
          "prcount lowered: send reschedules, and so does closing the last deferral.");
    return stay();
}

TEST(parent_wakes_last, 6, "no other process runs until the victim is completely gone",
     "A deferral that is opened must be closed. A process that kills itself must not "
     "return from kill: close every deferral, and then call resched.")
{
    calibrate();

    pid32 child, parent = lab_spawn(watch_child, HIGH, (int32)&child, (int32)stay);

    unwrapped_kill(child);
    CHECK(went_on[parent],
          "The parent outranks the killer, so it should get its message and run before "
          "kill returns. %s",
          !proctab[parent].prhasmsg ? "It was sent nothing."
          : Defer.ndefers > 0 ? "It has the message, but kill left a deferral open."
                              : "It has the message, but no resched followed.");
    repair(child, 0);
    parent = lab_spawn(watch_child, HIGH, (int32)&child, (int32)just_return);
    sleepms(5);
    CHECK(went_on[parent], "A process returned, and its parent did not hear of it.");
    check_tables("a parent was woken");
}

/* Makes a suspended process with a given pid. */
static pid32 in_slot(pid32 wanted)
{
    for (pid32 pid; (pid = suspended()) != wanted;)
        must_kill(pid);
    return wanted;
}

static process adopt(void)
{
    suspended(); /* so the kernel knows that it has been a parent */
    receive();
    return OK;
}

static void check_orphans(bool8 kills_itself)
{
    pid32 parent = create(adopt, STACK, HIGH, "parent", 0), other = suspended();
    const pid32 orphans[] = {2, NPROC - 1, parent - 1, parent + 3};

    resume(parent);
    for (int32 i = 0; i < 4; i++)
        proctab[in_slot(orphans[i])].prparent = parent;
    proctab[other].prparent = orphans[0];
    if (kills_itself)
        send(parent, 0);
    else
        unwrapped_kill(parent);
    repair(parent, 0);
    CHECK(proctab[other].prparent == orphans[0],
          "A process died, and its grandchild's prparent changed. Only its own "
          "children become orphans.");
    in_slot(parent);
    recvclr();
    for (pid32 pid = 2; pid < NPROC; pid++) {
        if (pid == parent || pid == other || isbadpid(pid))
            continue;
        must_kill(pid);
        CHECK(
            !proctab[parent].prhasmsg && recvclr() == OK,
            "Process %d died, a new process got its pid, and then the old one's child "
            "%d died. A process that is not its parent was told. When a process dies, "
            "set the prparent of each of its children to NULLPROC. A child may be in "
            "any of the NPROC slots.",
            parent, pid);
    }
    must_kill(other);
    must_kill(parent);
}

TEST(orphans, 5, "an orphan's death is told to nobody",
     "Go through proctab for the processes whose prparent is the victim.")
{
    calibrate();
    for (int32 turn = 0; turn < 1 + frees_slots; turn++) {
        must_kill(in_slot(lab_random(10, NPROC - 10)));
        check_orphans(turn);
    }
}

static int32 closes[NDEVS];

static devcall count_close(struct dentry *device)
{
    closes[device->dvnum]++;
    return OK;
}

TEST(descriptors, 3, "the victim's descriptors 0 to 2 are closed",
     "Close them while the victim's slot is still whole.")
{
    devtab[CONSOLE].dvclose = devtab[NULLDEV].dvclose = count_close;
    for (int32 i = 0; i < 3; i++) {
        pid32 pid = suspended();

        proctab[pid].prdesc[i] = NULLDEV;
        proctab[pid].prdesc[3] = CONSOLE;
        closes[NULLDEV] = closes[CONSOLE] = 0;
        must_kill(pid);
        CHECK(closes[NULLDEV] == 1 && closes[CONSOLE] == 2,
              "Of the victim's prdesc[0] to prdesc[2], entry %d was NULLDEV and two "
              "were CONSOLE. The calls of close were %d for NULLDEV and %d for "
              "CONSOLE, and should be 1 and 2. Give close the device in each of those "
              "three entries, and no other.",
              i, closes[NULLDEV], closes[CONSOLE]);
    }
}

TEST(refusals, 3, "a bad pid, a free slot and the null process are refused",
     "Test the pid with isbadpid before using it as an index, and refuse NULLPROC.")
{
    pid32 bystander = suspended(), dead = suspended();
    pid32 bad[] = {dead,
                   NULLPROC,
                   -1,
                   NPROC,
                   lab_random(NPROC, 0x7FFFFFFF),
                   0x10000 + bystander,
                   0x80000000 + bystander};

    must_kill(dead);
    for (uint32 i = 0; i < sizeof bad / sizeof *bad; i++) {
        lab_step("calling kill(%d)", bad[i]);
        CHECK(unwrapped_kill(bad[i]) == SYSERR && prcount == 3 && !isbadpid(bystander),
              "kill(%d) should return SYSERR, and change nothing: %s.", bad[i],
              bad[i] == NULLPROC ? "the null process must always be there to run"
                                 : "there is no such process, as isbadpid would say");
        CHECK(Defer.ndefers == 0, "A kill that failed left rescheduling deferred.");
    }
}

TEST(deferred, 3, "kill works while its caller has rescheduling deferred",
     "A process that kills itself must close every deferral before it calls resched.")
{
    pid32 pid = suspended();

    resched_cntl(DEFER_START);
    unwrapped_kill(pid);
    CHECK(Defer.ndefers == 1,
          "The caller had one deferral open, and after killing another process has %d. "
          "Close only what kill opened, unless the caller is the victim.",
          Defer.ndefers);
    repair(pid, 0);
    for (int32 deferrals = 1; deferrals <= 3; deferrals++) {
        expect_slot_free(lab_spawn(end_itself, HIGH, deferrals, 0));
        CHECK(
            Defer.ndefers == 0,
            "A process killed itself with %d deferrals open, and Defer.ndefers is now "
            "%d, not 0.",
            deferrals, Defer.ndefers);
        lab_repair_prcount();
    }
}

static bool8 xdone_matters, last_is_ending;

void __wrap_xdone(void);

/* The linker sends kill's call of xdone here. */
void __wrap_xdone(void)
{
    if (!xdone_matters)
        return;
    CHECK(
        last_is_ending,
        "xdone was called while a process other than the null process was still alive. "
        "prcount includes the null process, so the end comes when it falls to 1.");
    lab_score(1, 1);
}

static process end_last(void)
{
    last_is_ending = TRUE;
    return OK;
}

TEST(last, 3, "xdone is called when only the null process is left",
     "When prcount falls to 1, call xdone. Otherwise the null process idles for ever.")
{
    struct procent *self = &proctab[currpid];

    xdone_matters = TRUE;
    must_kill(suspended());
    lab_spawn(end_last, LOW, 0, 0);

    /* The test's own stack is not from getstk, so give kill one that it can free. */
    disable();
    self->prstkbase = getstk(self->prstklen = STACK);
    *(uint32 *)self->prstkbase = STACKMAGIC;
    unwrapped_kill(getpid());
    lab_fail("kill returned to a process that had killed itself.");
}

static pid32 doomed;
static uint32 free_with_it, signs_when_dead;

/* A bit for each sign that the victim is still there. */
static uint32 signs(void)
{
    return (proctab[doomed].prstate != PR_FREE) | (prcount == 3) << 1 |
           (memlist.mlength == free_with_it) << 2 | (firstid(readylist) == doomed) << 3;
}

static void make_victim(void)
{
    if (doomed != NULLPROC) {
        signs_when_dead = signs();
        if (firstid(readylist) == doomed)
            getitem(doomed);
        repair(doomed, 0);
    }
    doomed = create(stay, MINSTK, LOW, "victim", 0);
    resume(doomed);
    free_with_it = memlist.mlength;
}

static void kill_victim(void)
{
    unwrapped_kill(doomed);
}

static void inspect_victim(void)
{
    CHECK(signs() == 0xF || signs() == signs_when_dead,
          "An interrupt came in the middle of kill, and found the victim half gone. "
          "Its queue, its stack, its slot and prcount must change in one stretch of "
          "disabled interrupts.");
}

TEST(interrupts, 4,
     "in every test, kill works with interrupts disabled, and then restores them",
     "Some path through kill does not end as the others do.")
{
    must_kill(suspended());
    make_victim();
    kill_victim();
    lab_sweep((struct lab_sweep){make_victim, kill_victim, inspect_victim});
    make_victim();
    disable();
    kill_victim();
    unwrapped_kill(NULLPROC);
    unwrapped_kill(-1);
}
