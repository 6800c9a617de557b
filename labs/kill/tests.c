/* The tests of the kill lab. */
#include "victims.h"

#define QUEUE_ADVICE                                                                   \
    "Go by the victim's state before you change it: it says which queue it is on."

TEST(suspended, 8, "a suspended process's slot becomes free",
     "Begin in proc/kill.c: set the victim's prstate to PR_FREE, lower prcount, and "
     "return OK.")
{
    pid32 bystander = suspended();

    must_kill(suspended());
    CHECK(proctab[bystander].prstate == PR_SUSP && proctab[currpid].prstate == PR_CURR,
          "kill changed the state of some process other than its victim.");
}

TEST(stack, 8, "the victim's stack goes back to the free list",
     "freestk takes the victim's prstkbase and prstklen.")
{
    uint32 free_before = memlist.mlength;
    pid32 pid = suspended();

    must_kill(pid);
    CHECK(memlist.mlength == free_before,
          "%u bytes were free before the process was created, and %u after it was "
          "killed. Give its stack to freestk, with its prstkbase and its prstklen.",
          free_before, memlist.mlength);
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

    signal(sem);
    must_kill(
        first); /* it has been released, but its prsem still names the semaphore */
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
    kill_among_sleepers(sleeper, "Take it off with unsleep, which refuses a process "
                                 "whose state you have already changed.");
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

static process end_itself(bool8 deferred)
{
    if (deferred)
        resched_cntl(DEFER_START);
    unwrapped_kill(getpid());
    lab_fail("kill returned to a process that had killed itself. %s",
             deferred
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
    uint32 free_before = memlist.mlength;

    expect_gone(lab_spawn(end_itself, HIGH, FALSE, 0), 3);
    expect_gone(lab_spawn(just_return, HIGH, 0, 0), 3);
    CHECK(memlist.mlength == free_before,
          "A process killed itself, and its stack was not freed. resched never returns "
          "to a dead process, so do everything else first.");
    check_tables("a process killed itself");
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
}

static process watch_child(pid32 *child, void *function)
{
    uint32 free_before = memlist.mlength;
    int32 count = prcount;

    *child = create(function, STACK, LOW, "victim", 0);
    resume(*child);
    receive();
    CHECK(proctab[*child].prstate == PR_FREE && prcount == count &&
              memlist.mlength == free_before,
          "The parent woke while its child was only half dead, and could have killed "
          "it a second time. send reschedules: hold that off with "
          "resched_cntl(DEFER_START) until the slot is free and the stack is back.");
    return stay();
}

TEST(parent_wakes_last, 6, "no other process runs until the victim is wholly gone",
     "A deferral that is opened must be closed. A process that kills itself must not "
     "return from kill: close every deferral, and then call resched.")
{
    pid32 child, parent = lab_spawn(watch_child, HIGH, (int32)&child, (int32)stay);

    must_kill(child);
    CHECK(
        went_on[parent],
        "The parent outranks the killer, so it should get its message and run before "
        "kill returns. Send it, and close any deferral with resched_cntl(DEFER_STOP).");
    parent = lab_spawn(watch_child, HIGH, (int32)&child, (int32)just_return);
    sleepms(5);
    CHECK(went_on[parent], "A process returned, and its parent did not hear of it.");
    check_tables("a parent was woken");
}

TEST(orphans, 5, "an orphan's death is told to nobody",
     "Go through proctab for the processes whose prparent is the victim.")
{
    pid32 orphans[2], stranger;
    umsg32 unused;
    pid32 parent = lab_spawn(have_child, HIGH, (int32)&orphans[0], (int32)&unused);

    orphans[1] = suspended();
    proctab[orphans[1]].prparent = parent;
    must_kill(parent);
    while ((stranger = suspended()) != parent)
        must_kill(stranger);
    recvclr();
    for (int32 i = 0; i < 2; i++) {
        must_kill(orphans[i]);
        CHECK(
            !proctab[stranger].prhasmsg && recvclr() == OK,
            "Process %d died, a new process got its pid, and then the old one's child "
            "died. A process that is not its parent was told. When a process dies, set "
            "the prparent of each of its children to NULLPROC.",
            parent);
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
    pid32 pid = suspended();

    devtab[CONSOLE].dvclose = devtab[NULLDEV].dvclose = count_close;
    proctab[pid].prdesc[0] = proctab[pid].prdesc[2] = NULLDEV;
    must_kill(pid);
    CHECK(closes[NULLDEV] == 2 && closes[CONSOLE] == 1,
          "The victim had NULLDEV open twice and CONSOLE once, but they were closed %d "
          "and %d times. Close each of prdesc[0] to prdesc[2], once.",
          closes[NULLDEV], closes[CONSOLE]);
}

TEST(refusals, 3, "a bad pid, a free slot and the null process are refused",
     "Test the pid with isbadpid before using it as an index, and refuse NULLPROC.")
{
    pid32 bystander = suspended(), dead = suspended();
    pid32 bad[] = {dead, NULLPROC, -1, NPROC, lab_random(NPROC, 0x7FFFFFFF)};

    must_kill(dead);
    for (uint32 i = 0; i < sizeof bad / sizeof *bad; i++) {
        lab_step("calling kill(%d)", bad[i]);
        CHECK(unwrapped_kill(bad[i]) == SYSERR && prcount == 3 && !isbadpid(bystander),
              "kill(%d) should return SYSERR, and change nothing: %s.", bad[i],
              bad[i] == NULLPROC ? "the null process must always be there to run"
                                 : "there is no such process, as isbadpid would say");
        lab_expect_interrupts(TRUE, "A kill that failed");
        CHECK(Defer.ndefers == 0, "A kill that failed left rescheduling deferred.");
    }
}

TEST(deferred, 3, "kill works while its caller has rescheduling deferred",
     "A process that kills itself must close every deferral before it calls resched.")
{
    pid32 pid = suspended();

    resched_cntl(DEFER_START);
    must_kill(pid);
    CHECK(Defer.ndefers == 1,
          "The caller had one deferral open, and after killing another process has %d. "
          "Close only what kill opened, unless the caller is the victim.",
          Defer.ndefers);
    resched_cntl(DEFER_STOP);
    expect_gone(lab_spawn(end_itself, HIGH, TRUE, 0), 3);
}

static bool8 last_is_ending;

void __wrap_xdone(void);

/* The linker sends kill's call of xdone here. */
void __wrap_xdone(void)
{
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

    lab_spawn(end_last, LOW, 0, 0);

    /* The test's own stack is not from getstk, so give kill one that it can free. */
    disable();
    self->prstkbase = getstk(self->prstklen = STACK);
    *(uint32 *)self->prstkbase = STACKMAGIC;
    unwrapped_kill(getpid());
    lab_fail("kill returned to a process that had killed itself.");
}

static pid32 doomed;
static uint32 free_with_it;

static void make_victim(void)
{
    doomed = create(stay, MINSTK, LOW, "victim", 0);
    resume(doomed);
    free_with_it = memlist.mlength;
}

static void kill_victim(void)
{
    must_kill(doomed);
}

static void inspect_victim(void)
{
    int32 signs_of_life = (proctab[doomed].prstate != PR_FREE) + (prcount == 3) +
                          (memlist.mlength == free_with_it) +
                          (firstid(readylist) == doomed);

    CHECK(signs_of_life == 0 || signs_of_life == 4,
          "An interrupt came in the middle of kill, and found the victim half gone. "
          "Another process could have run then: disable interrupts first.");
}

TEST(interrupts, 4, "kill works with interrupts disabled, and then restores them",
     "Call disable before touching any table, and restore on every path out.")
{
    lab_sweep((struct lab_sweep){make_victim, kill_victim, inspect_victim});
    lab_expect_interrupts(TRUE, "kill");
    make_victim();
    disable();
    kill_victim();
    lab_expect_interrupts(FALSE, "kill");
}
