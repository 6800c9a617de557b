/* The tests of the waitchild lab. */
#include "children.h"

#define WAKE_ADVICE                                                                    \
    "Every process ends through kill, so that is where to wake a parent that waits."
#define TREE_ADVICE                                                                    \
    "kill gives its victim's children to NULLPROC, and does not return to a caller "   \
    "that it kills. So choose the victims first, and kill the caller last."

static bool8 others_ran;

static process note_a_turn(void)
{
    others_ran = TRUE;
    return stay();
}

TEST(waits, 14, "waitchild blocks until the child calls exitwith, and gives its status",
     WAKE_ADVICE " Block the parent: a loop that only looks would starve the child.")
{
    int32 code = any_status();
    pid32 pid = lab_spawn(exit_after, LOW, lab_random(5, 20), code);

    lab_spawn(note_a_turn, 1, 0, 0);
    expect_status(
        pid, code,
        "In proc/waitchild.c, have exitwith keep the status where waitchild can "
        "find it, and have waitchild block until the child has ended.");
    CHECK(others_ran,
          "While the parent waited, a process of lower priority never ran.");
    lab_check_kernel("waitchild");
    expect_refusal(pid, "its status has been collected already");

    CHECK(waitchild(lab_spawn(exit_after, LOW, 1, code), NULL) == OK,
          "waitchild(pid, NULL) should wait, store nothing, and return OK.");
    disable();
    expect_status(lab_spawn(exit_after, LOW, 1, -code), -code,
                  "The parent had interrupts disabled.");
}

TEST(already_ended, 10, "the status of a child that has already ended is kept",
     "If the child has ended, nobody will wake the parent: do not block.")
{
    int32 codes[] = {any_status(), 0, SYSERR, STATUS_KILLED, 0x10000, 0x80000000};
    pid32 pids[6];

    for (int32 i = 0; i < 6; i++)
        pids[i] = lab_spawn(exit_after, HIGH, 0, codes[i]);
    CHECK(prcount == 2,
          "Six children called exitwith, but prcount is %d, not 2. A slot "
          "must be free as soon as its process ends.",
          prcount);
    for (int32 i = 5; i >= 0; i--)
        expect_status(
            pids[i], codes[i],
            "It had ended before the call. Keep a status for each child, which "
            "may be any number, until it is collected.");
}

TEST(returned, 8, "what a process's function returns is its status", WAKE_ADVICE)
{
    int32 code = any_status();

    expect_status(
        lab_spawn(return_after, HIGH, 0, code), code,
        "This child returned from its function. The value is in r0 when it "
        "arrives at the first frame's return address, just like an argument.");
}

static process kill_after(int32 milliseconds, pid32 victim)
{
    sleepms(milliseconds);
    unwrapped_kill(victim);
    return stay();
}

TEST(killed, 8, "a child that is killed has the status STATUS_KILLED", WAKE_ADVICE)
{
    pid32 pid = lab_spawn(stay, LOW, 0, 0);

    lab_spawn(kill_after, LOW, 5, pid);
    expect_status(pid, STATUS_KILLED,
                  "This child was killed, and never called exitwith.");

    pid = lab_spawn(exit_after, HIGH, 0, any_status());
    lab_spawn(kill_after, LOW, 1, reuse(pid, stay, 0, 0));
    expect_status(
        pid, STATUS_KILLED,
        "This child was killed, and an earlier process in its slot had called "
        "exitwith. Reset your fields for each new process.");
}

static process send_after(int32 milliseconds, pid32 receiver)
{
    sleepms(milliseconds);
    send(receiver, 77);
    return stay();
}

TEST(
    right_child, 10, "neither another child nor a message ends the wait",
    "kill's message to the parent is lost if the parent has one unread, so do not rely "
    "on it. Wake the parent yourself.")
{
    const char *advice = "Another child ended, and a message came, while it waited.";

    lab_spawn(send_after, LOW, 2, getpid());
    lab_spawn(exit_after, LOW, 5, 1);
    collect(lab_spawn(exit_after, LOW, 10, 2), advice);
    CHECK(recvclr() == 77,
          "A message was sent to the parent while it waited, and is no "
          "longer there. waitchild must leave messages alone.");

    send(getpid(), 88);
    collect(lab_spawn(exit_after, LOW, 2, 3), "The parent had an unread message.");
    CHECK(recvclr() == 88, "The parent had an unread message before it waited, and has "
                           "lost it. waitchild must leave messages alone.");
}

static pid32 grandchild;

static process have_child_that_ends(void)
{
    grandchild = lab_spawn(exit_after, HIGH + 1, 0, any_status());
    return stay();
}

static process take_pid(pid32 pid)
{
    reuse(pid, stay, 0, 0);
    return stay();
}

static process try_to_collect(pid32 pid)
{
    expect_refusal(pid, "it was the child of an earlier process with the caller's pid");
    return stay();
}

TEST(refusals, 10, "only the parent can collect a status, and only once",
     "Check the pid before using it as an index. Block only for a live child of the "
     "caller.")
{
    pid32 pid = lab_spawn(exit_after, HIGH, 0, 1);

    CHECK(waitchild(pid, NULL) == OK, "waitchild(pid, NULL) should collect the status, "
                                      "store nothing, and return OK.");
    expect_refusal(pid, "its status has been collected already");
    expect_refusal(getpid(), "that is the caller itself");
    expect_refusal(NULLPROC, "that is the null process");
    expect_refusal(-1, "that is no pid");
    expect_refusal(lab_random(NPROC, 0x7FFFFFFF), "that is no pid");
    expect_refusal(NPROC, "that is no pid");
    expect_refusal(NPROC - 1, "no process has had that pid");

    pid = lab_spawn(have_child_that_ends, HIGH, 0, 0);
    expect_refusal(grandchild, "that was some other process's child");

    kill(pid);
    resume(reuse(pid, try_to_collect, grandchild, 0));

    pid = lab_spawn(exit_after, HIGH, 0, 1);
    expect_refusal(0x10000 + pid, "that is no pid");
    lab_spawn(take_pid, HIGH, pid, 0);
    expect_refusal(pid, "a new process has that pid, and is some other's child");
    kill(pid);
    expect_refusal(pid, "the last process with that pid was some other's child");
    disable();
    waitchild(pid, NULL);
    waitchild(-1, NULL);
}

static process wait_for_ever(void)
{
    grandchild = lab_spawn(stay, LOW, 0, 0);
    waitchild(grandchild, NULL);
    lab_fail("waitchild returned while the child was still alive.");
}

static int32 semaphores_in_use(void)
{
    int32 count = 0;

    for (sid32 sem = 0; sem < NSEM; sem++)
        count += semtab[sem].sstate != S_FREE;
    return count;
}

static pid32 kill_a_waiter(void)
{
    pid32 waiter = lab_spawn(wait_for_ever, HIGH, 0, 0);

    unwrapped_kill(waiter);
    lab_check_kernel("killing a parent that was in waitchild");
    kill(grandchild);
    lab_check_kernel("killing the child of a parent that had died in waitchild");
    return waiter;
}

static process wait_for_nobody(pid32 pid)
{
    reuse(pid, stay, 0, 0);
    stay();
    lab_fail("A suspended process was woken when its child died. An earlier process in "
             "its slot was killed while it waited for that pid: forget such a wait.");
}

TEST(waiter_killed, 5, "a parent can be killed while it waits, and nothing is lost",
     "If you add a state or a queue, kill must know about it.")
{
    kill_a_waiter();

    uint32 free_before = memlist.mlength;
    int32 semaphores = semaphores_in_use();
    pid32 waiter = kill_a_waiter();

    CHECK(memlist.mlength == free_before,
          "A parent was killed while it waited, and %d bytes were lost.",
          free_before - memlist.mlength);
    CHECK(semaphores_in_use() == semaphores,
          "A parent was killed while it waited, and a semaphore was never deleted. "
          "There are only NSEM of them.");
    resume(reuse(waiter, wait_for_nobody, grandchild, 0));
    kill(grandchild);

    semaphores = semaphores_in_use();
    collect(lab_spawn(exit_after, LOW, 1, 1), "");
    CHECK(semaphores_in_use() == semaphores,
          "A parent waited for its child, and a semaphore was never deleted.");
}

/* ---- killtree. ---- */

static int32 members;
static pid32 youngest;
static bool8 may_not_run;

static process member(int32 generations)
{
    members++;
    youngest = getpid();
    for (int32 n = generations > 0 ? lab_random(1, 3) : 0; n > 0; n--)
        lab_spawn(member, HIGH, generations - 1, 0);
    for (;;) {
        umsg32 order = receive();

        CHECK(
            !may_not_run,
            "A member of the tree ran while killtree was at work, for a child's death "
            "woke it. It could have made new children. Defer rescheduling meanwhile.");
        if (order >= NPROC) {
            may_not_run = TRUE;
            killtree(order - NPROC);
            lab_fail("killtree returned to a caller that was in the tree.");
        }
    }
}

static void expect_tree_gone(int32 others, const char *advice)
{
    CHECK(prcount == others,
          "The tree had %d processes, and after killtree prcount is %d, but should be "
          "%d. %s",
          members, prcount, others, advice);
    lab_check_kernel("killtree");
}

#define RELATIVES 10

static bool8 must_not_run[NPROC];

static bool8 is_below(const int32 *parents, int32 at, int32 root)
{
    return at == root || (at > 0 && is_below(parents, parents[at], root));
}

static process have_children(void)
{
    for (umsg32 order;;) {
        order = receive();
        CHECK(
            !must_not_run[getpid()],
            "A member of the tree ran while killtree was at work, for a child's death "
            "woke it. It could have made new children. Defer rescheduling meanwhile.");
        if (order >= NPROC)
            resume(reuse(order - NPROC, have_children, 0, 0));
    }
}

/* A family of any shape, with its pids in any order, beside a model of it. */
static void kill_a_subtree(void)
{
    int32 parents[RELATIVES], wanted = 0;
    pid32 pids[RELATIVES];
    bool8 is_chain = lab_random(0, 3) == 0;

    memset(must_not_run, FALSE, sizeof must_not_run);
    for (int32 i = 0; i < RELATIVES; i++) {
        do
            pids[i] =
                i == 5 && isbadpid(NPROC - 1) ? NPROC - 1 : lab_random(2, NPROC - 1);
        while (!isbadpid(pids[i]));
        parents[i] = i == 0 ? -1 : is_chain ? i - 1 : (int32)lab_random(0, i - 1);
        if (i == 0)
            resume(reuse(pids[0], have_children, 0, 0));
        else
            send(pids[parents[i]], NPROC + pids[i]);
    }
    kill(pids[RELATIVES - 1]); /* its slot still names its parent */

    int32 root = lab_random(0, lab_random(0, RELATIVES - 2));

    for (int32 i = 0; i < RELATIVES - 1; i++)
        wanted += must_not_run[pids[i]] = is_below(parents, i, root);
    intmask mask = disable();

    if (lab_random(0, 1))
        restore(mask);
    int32 count = killtree(pids[root]);

    killtree(NULLPROC);
    restore(mask);
    for (int32 i = 0; i < RELATIVES - 1; i++)
        CHECK(
            isbadpid(pids[i]) == must_not_run[pids[i]],
            "killtree(%d) %s process %d, which is %s tree. A child's pid may be lower "
            "than its parent's, and a tree may be of any depth.",
            pids[root], isbadpid(pids[i]) ? "killed" : "did not kill", pids[i],
            isbadpid(pids[i]) ? "not in that" : "in that");
    CHECK(count == wanted,
          "killtree returned %d, but the tree had %d live processes, root included.",
          count, wanted);
    memset(must_not_run, FALSE, sizeof must_not_run);
    for (int32 i = 0; i < RELATIVES - 1; i++)
        kill(pids[i]);
}

TEST(killtree, 15, "killtree kills a process and all its descendants, and counts them",
     TREE_ADVICE)
{
    pid32 root = lab_spawn(member, HIGH, 3, 0), sibling = lab_spawn(stay, HIGH, 0, 0);

    may_not_run = TRUE;
    int32 count = killtree(root);

    CHECK(
        count != SYSERR,
        "killtree(%d) returned SYSERR. It should kill that process and every one whose "
        "chain of prparent leads to it.",
        root);
    CHECK(!isbadpid(sibling), "killtree killed a process that is not a descendant.");
    expect_tree_gone(3, "Children's children count too. " TREE_ADVICE);
    CHECK(count == members,
          "killtree returned %d, but killed %d processes, root included.", count,
          members);
    CHECK(Defer.ndefers == 0, "killtree returned with a deferral still open.");

    CHECK(killtree(root) == SYSERR && killtree(NULLPROC) == SYSERR &&
              killtree(-1) == SYSERR && killtree(NPROC) == SYSERR && prcount == 3,
          "killtree should return SYSERR for a bad pid, and for the null process.");
    CHECK(Defer.ndefers == 0, "A killtree that failed left a deferral open.");
    kill(sibling);

    for (int32 round = 0; round < 6; round++)
        kill_a_subtree();
}

TEST(killtree_from_inside, 10, "a member of the tree can call killtree", TREE_ADVICE)
{
    pid32 root = lab_spawn(member, HIGH, 2, 0);

    send(root, NPROC + root);
    expect_tree_gone(2, "Its root called it. " TREE_ADVICE);

    members = may_not_run = 0;
    root = lab_spawn(member, HIGH, 2, 0);
    send(youngest, NPROC + root);
    expect_tree_gone(2, "A grandchild called it. " TREE_ADVICE);

    members = may_not_run = 0;
    kill(reuse(NPROC - 2, stay, 0, 0));
    root = lab_spawn(member, HIGH, 2, 0);
    send(youngest, NPROC + root);
    expect_tree_gone(2, "A grandchild with a lower pid than the root called it.");
}
