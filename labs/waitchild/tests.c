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
}

TEST(already_ended, 10, "the status of a child that has already ended is kept",
     "If the child has ended, nobody will wake the parent: do not block.")
{
    int32 codes[] = {any_status(), 0, SYSERR};
    pid32 pids[3];

    for (int32 i = 0; i < 3; i++)
        pids[i] = lab_spawn(exit_after, HIGH, 0, codes[i]);
    CHECK(prcount == 2,
          "Three children called exitwith, but prcount is %d, not 2. A slot "
          "must be free as soon as its process ends.",
          prcount);
    for (int32 i = 2; i >= 0; i--)
        expect_status(
            pids[i], codes[i],
            "It had ended before the call. Keep a status for each child, which "
            "may be any number, until it is collected.");
}

TEST(returned, 8, "what a process's function returns is its status", WAKE_ADVICE)
{
    int32 code = any_status();

    expect_status(
        lab_spawn(return_after, LOW, 2, code), code,
        "This child returned from its function. The value is in r0 when it "
        "arrives at the first frame's return address, just like an argument.");
}

static process kill_after(int32 milliseconds, pid32 victim)
{
    sleepms(milliseconds);
    kill(victim);
    return stay();
}

/* Makes suspended children until one has the pid that is wanted. */
static pid32 reuse(pid32 pid, void *function, int32 argument)
{
    pid32 made;

    while ((made = create(function, STACK, HIGH, "child", 1, argument)) != pid)
        kill(made);
    return made;
}

TEST(killed, 8, "a child that is killed has the status STATUS_KILLED", WAKE_ADVICE)
{
    pid32 pid = lab_spawn(stay, LOW, 0, 0);

    lab_spawn(kill_after, LOW, 5, pid);
    expect_status(pid, STATUS_KILLED,
                  "This child was killed, and never called exitwith.");

    pid = lab_spawn(exit_after, HIGH, 0, any_status());
    kill(reuse(pid, stay, 0));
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
    int32 first = any_status(), second = any_status();

    lab_spawn(send_after, LOW, 2, getpid());
    pid32 early = lab_spawn(exit_after, LOW, 5, first);

    expect_status(lab_spawn(exit_after, LOW, 10, second), second, advice);
    expect_status(early, first, advice);
    CHECK(recvclr() == 77,
          "A message was sent to the parent while it waited, and is no "
          "longer there. waitchild must leave messages alone.");
}

static pid32 grandchild;

static process have_child_that_ends(void)
{
    grandchild = lab_spawn(exit_after, HIGH + 1, 0, any_status());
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
    expect_status(pid = lab_spawn(exit_after, LOW, 1, 2), 2, "");
    expect_refusal(pid, "its status has been collected already");
    expect_refusal(getpid(), "that is the caller itself");
    expect_refusal(NULLPROC, "that is the null process");
    expect_refusal(-1, "that is no pid");
    expect_refusal(lab_random(NPROC, 0x7FFFFFFF), "that is no pid");
    expect_refusal(NPROC - 1, "no process has had that pid");

    pid = lab_spawn(have_child_that_ends, HIGH, 0, 0);
    expect_refusal(grandchild, "that was some other process's child");

    kill(pid);
    resume(reuse(pid, try_to_collect, grandchild));
}

static process wait_for_ever(void)
{
    grandchild = lab_spawn(stay, LOW, 0, 0);
    waitchild(grandchild, NULL);
    lab_fail("waitchild returned while the child was still alive.");
}

TEST(waiter_killed, 5, "a parent can be killed while it waits",
     "If you add a state or a queue, kill must know about it.")
{
    uint32 free_before = memlist.mlength;

    kill(lab_spawn(wait_for_ever, HIGH, 0, 0));
    lab_check_kernel("killing a parent that was in waitchild");
    kill(grandchild);
    lab_check_kernel("killing the child of a parent that had died in waitchild");
    CHECK(memlist.mlength == free_before, "%d bytes were lost.",
          free_before - memlist.mlength);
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
    lab_expect_interrupts(TRUE, "killtree");

    CHECK(killtree(root) == SYSERR && killtree(NULLPROC) == SYSERR &&
              killtree(-1) == SYSERR && killtree(NPROC) == SYSERR && prcount == 3,
          "killtree should return SYSERR for a bad pid, and for the null process.");
    lab_expect_interrupts(TRUE, "A killtree that failed");
    expect_status(root, STATUS_KILLED, "It was the root of a tree that was killed.");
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
}
