/* The tests of the messages lab. model.h has the steps, and judges each one. */
#include "alarms.h"
#include "race.h"

#define WAIT_ADVICE                                                                    \
    "A sender must block, not loop. It can be on one queue only, and must leave that " \
    "before it is readied. Use unsleep to leave the sleep queue."
#define CALLBACK_ADVICE                                                                \
    "Clear what made a callback due before you call it. Enable "                       \
    "interrupts for the call, and disable them again after it."

bool8 lab_boots_with_create = TRUE;

/* ---- sendwait. ---- */

TEST(at_once, 6, "with room, sendwait is send; with a time of 0 it never waits",
     WAIT_ADVICE)
{
    const int32 limits[] = {FOREVER, 0, 1, LONG};

    BEGIN(10, 5, 15);
    for (int32 i = 0; i < 4; i++) {
        sends_waiting(B + i % 2, A, limits[i]);
        receives(A, RECEIVE);
        receives(A, i < 2 ? RECEIVE : RECVTIME);
        sends_waiting(B + i % 2, A, limits[i]);
    }
    sends(B, A);
    sends(B, A);
    sends_waiting(C, A, 0);
    reads_all(A);
    lab_check_kernel("sendwait");
}

TEST(blocks, 7, "sendwait blocks until the unread message has been received",
     WAIT_ADVICE)
{
    BEGIN(10, 5, 15);
    for (int32 who = B; who <= C; who++) {
        sends(who, A);
        sends_waiting(who, A, FOREVER);
        sleepms(5);
        review();
        receives(A, RECEIVE);
        receives(A, RECEIVE);
    }
    for (int32 word = TIMEOUT; word <= OK; word++) {
        sends(B, A);
        narrate("B: sendwait(A, %d, FOREVER), and A: receive, twice", word);
        perform(B, sendwait, actors[A].pid, word, FOREVER);
        receives(A, RECEIVE);
        perform(A, call_receive, RECEIVE, 0, 0);
        expect_result(A, word, "a message may be any number");
        expect_result(B, OK, "its message has been delivered");
    }
    lab_check_kernel("sendwait");
}

TEST(new_state, 3, "a waiting sender is in a new state, and a message does not wake it",
     WAIT_ADVICE)
{
    BEGIN(10, 10, 10, 10);
    sends(D, A);
    for (int32 who = B; who <= C; who++) {
        sends_waiting(who, A, who == B ? FOREVER : LONG);
        CHECK_STEP(proctab[actors[who].pid].prstate > PR_RECTIM,
                   "%c waits in state %d, but should be in a new one, from 8 up.",
                   NAME(who), proctab[actors[who].pid].prstate);
        sends(D, who);
    }
}

static int32 receive_then_send_to_self(void)
{
    receive();
    return send(getpid(), 1);
}

TEST(in_order, 7, "senders are served in order of arrival, and nobody overtakes",
     WAIT_ADVICE)
{
    BEGIN(19, 4, 12, 8, 16, 8, lab_random(2, 18), 19);
    sends(B, A);
    sends(B, H);
    sends_waiting(G, H, FOREVER);
    sends_waiting(D, A, FOREVER);
    sends_waiting(F, A, FOREVER);
    sends_waiting(B, A, FOREVER);
    sends_waiting(E, A, FOREVER);
    sends_waiting(C, A, FOREVER);
    narrate("A: receive, and send(A, 1) before any sender runs");
    perform(A, receive_then_send_to_self, 0, 0, 0);
    expect_result(A, SYSERR, "the first sender's message takes the slot at once");
    admit_next(A);
    sends_waiting(D, A, FOREVER);
    reads_all(A);
    reads_all(H);
}

TEST(any_receive, 5, "recvclr and recvtime make room too", WAIT_ADVICE)
{
    BEGIN(10, 5, 15);
    for (int32 how = RECVCLR; how <= RECVTIME; how++) {
        sends(B, A);
        sends_waiting(B, A, LONG);
        sends_waiting(C, A, LONG);
        for (int32 i = 0; i < 4; i++)
            receives(A, how);
    }
    sends(B, A);
}

/* Returns how long a sendwait took that must time out. */
static int32 time_a_failure(pid32 pid, int32 limit)
{
    narrate("The test: sendwait(A, 1, %d)", limit);
    sleepms(1);

    uint32 began = ticks_now();
    status result = sendwait(pid, 1, limit);

    CHECK(result == TIMEOUT,
          "sendwait with a time of %d returned %d. Nobody made room, so it should "
          "return TIMEOUT.",
          limit, result);
    return ticks_now() - began;
}

TEST(times_out, 7, "when its time is up, sendwait gives up and withdraws its message",
     "The clock must end the wait, and take the sender off any queue that it is on.")
{
    const int32 limits[] = {lab_random(5, 30), 1, 0};

    BEGIN(19, 8, 12, 15);
    sends(B, A);
    for (int32 i = 0; i < 3; i++) {
        int32 took = time_a_failure(actors[A].pid, limits[i]);

        CHECK(took >= limits[i] && took <= limits[i] + (limits[i] > 0),
              "sendwait with a time of %d gave up after %d ticks.", limits[i], took);
    }
    sends_waiting(B, A, FOREVER);
    sends_waiting(C, A, lab_random(10, 20));
    sends_waiting(D, A, FOREVER);
    time_passes(50);
    reads_all(A);
    lab_check_kernel("a time-out");
}

static int32 receive_between(int32 before, int32 after)
{
    compute(before);

    umsg32 message = receive();

    compute(after);
    return message;
}

TEST(in_time, 6, "room or the time limit, whichever comes first, decides the result",
     WAIT_ADVICE)
{
    BEGIN(15, 5, 10);
    sends(B, A);
    sends_waiting(B, A, 20);
    actor_cue(C, nap, 40, 0, 0);
    settle();
    receives(A, RECEIVE);
    lab_check_kernel("a sendwait that ended before its time was up");
    sleepms(45);
    CHECK_STEP(!actor_is_busy(C) && actors[C].result >= 40 && actors[C].result <= 41,
               "C slept behind B on the sleep queue, and did not wake after its 40 ms. "
               "The time that B had left must pass to the next sleeper.");

    sends_waiting(B, A, 10);
    narrate("A: receive, and keeps B from running for 20 ms");
    perform(A, receive_between, 0, 20, 0);
    end_wait(B, OK, "its message was delivered in time, however late it runs");
    model[A].unread = last_message;

    sends_waiting(B, A, 10);
    narrate("A keeps B from running for 20 ms, and then: receive");
    perform(A, receive_between, 20, 0, 0);
    end_wait(B, TIMEOUT,
             "its time was up before there was room, though it had not run");
    model[A].unread = 0;
    reads_all(A);
}

static void expect_refusal(pid32 pid, int32 limit, const char *why)
{
    lab_step("calling sendwait(%d, 1, %d) (%s)", pid, limit, why);
    CHECK(sendwait(pid, 1, limit) == SYSERR,
          "sendwait(%d, 1, %d) should be SYSERR: %s.", pid, limit, why);
}

TEST(refusals, 4, "sendwait refuses a bad pid, the caller itself and a negative time",
     "Check the arguments before anything else.")
{
    BEGIN(10, 10);
    sends_waiting(A, B, 0);
    expect_refusal(-1, FOREVER, "that pid is negative");
    expect_refusal(NPROC, 5, "that pid is past the table's end");
    expect_refusal(NPROC - 1, 0, "that slot is free");
    expect_refusal(actors[A].pid, -2, "the only negative time is FOREVER");
    expect_refusal(actors[B].pid, -1000, "the only negative time is FOREVER");
    sends_waiting(A, A, 0);
    sends_waiting(B, B, FOREVER);
    receives(A, RECVCLR);
}

TEST(sender_killed, 4, "a waiting sender that is killed withdraws its message",
     WAIT_ADVICE)
{
    BEGIN(19, 8, 12, 15, 6);
    sends(B, A);
    for (int32 who = B; who <= E; who++)
        sends_waiting(who, A, who == C ? LONG : FOREVER);
    is_killed(C, FALSE);
    is_killed(B, TRUE);
    is_killed(E, FALSE);
    sends_waiting(B, A, FOREVER);
    reads_all(A);
}

TEST(receiver_killed, 6, "when the receiver ends, each waiting sender gets SYSERR",
     WAIT_ADVICE)
{
    BEGIN(10, 8, 12, 15, 6, 9);
    sends(B, A);
    sends(B, F);
    for (int32 who = B; who <= D; who++)
        sends_waiting(who, A, who == C ? LONG : FOREVER);
    sends_waiting(E, F, FOREVER);
    sends_waiting(A, F, FOREVER);
    is_killed(A, TRUE);
    sends(B, A);
    reads_all(A);
}

/* ---- Callbacks. ---- */

TEST(callback, 7, "a message's callback runs in the receiver, when that next runs",
     CALLBACK_ADVICE)
{
    umsg32 first = lab_random(1000, 1 << 30);

    BEGIN(10, 10);
    context_is_judged = TRUE;
    listens(A);
    listens(B);
    narrate("A computes, is preempted, and is sent a message");
    actor_cue(A, make_progress, 12, 0, 0);
    sleepms(5);

    int32 before = progress;

    CHECK(send(actors[A].pid, first) == OK, "send failed, though there was room.");
    expect_heard(A, first, 0, "A has not had the processor since");
    settle();
    expect_heard(A, first, 1, "A has run since the message was sent");
    CHECK_STEP(heard[A].progress == before,
               "A went on with its own code before its callback ran.");

    narrate("A sleeps for 20 ms, and is sent a message");
    perform(A, nap_then_count, 20, 0, 0);
    CHECK_STEP(
        send(actors[A].pid, first + 1) == OK,
        "send failed. A message that has gone to a callback is no longer unread.");
    sleepms(5);
    expect_heard(A, first, 1, "a callback does not wake a process that is blocked");
    sleepms(20);
    expect_result(A, 2,
                  "it sleeps for its whole time, and the callback runs before "
                  "sleepms returns");
    expect_heard(A, first, 2, "A has woken");
    expect_heard(B, 0, 0, "nothing was sent to B");
    lab_check_kernel("a callback");
}

TEST(one_at_a_time, 6, "each message goes to the callback in turn, until it is removed",
     CALLBACK_ADVICE)
{
    BEGIN(10, 5, 15);
    sends(B, A);
    narrate("A: onmessage, send to itself, and onmessage(NULL)");
    perform(A, listen_and_compute, ++last_message, 0, 0);
    expect_result(A, OK, "onmessage always does");
    model[A].unread = 0;
    sends(B, A);
    computes(A, LATENESS + 1);
    expect_heard(A, last_message - 2, 2, "it has been removed");
    receives(A, RECVCLR);

    heard[A].messages = 0;
    listens(A);
    callback_sleeps = 4;
    sends(B, A);
    sends_waiting(B, A, FOREVER);
    sends_waiting(C, A, FOREVER);
    narrate("A runs, and its callback sleeps");
    actor_cue(A, nap_then_count, 0, 0, 0);
    sleepms(25);
    expect_heard(A, last_message - 2, 3, "each that it takes makes room for the next");
    expect_result(A, 3, "all three callbacks run before A's own code goes on");
    end_wait(B, OK, "its message has been delivered");
    end_wait(C, OK, "its message has been delivered");
}

TEST(alarm, 7, "an alarm rings once and on time, in a process that computes or sleeps",
     CALLBACK_ADVICE)
{
    BEGIN(HIGH); /* so that nothing ever preempts it */
    context_is_judged = TRUE;
    perform_fully(A, set_and_compute, lab_random(5, 20));
    perform_fully(A, set_and_compute, 1);
    perform_fully(A, set_and_sleep, lab_random(5, 20));
    lab_check_kernel("an alarm");
}

TEST(alarm_changes, 4, "an alarm can be cancelled, replaced, and set by its callback",
     CALLBACK_ADVICE)
{
    BEGIN(HIGH, HIGH + 1);
    sleepms(970); /* so that clktime changes meanwhile */
    actor_cue(B, set_for_b, 55, 0, 0);
    perform_fully(A, change_alarms, 0);
    CHECK_STEP(!actor_is_busy(B), "B never woke.");
}

TEST(both_kinds, 3,
     "an alarm waits for a message's callback to return, and the reverse",
     CALLBACK_ADVICE)
{
    BEGIN(10);
    callback_sleeps = 12;
    narrate("A: onmessage and setalarm(8), and each callback sleeps for 12 ms");
    perform(A, set_both, 0, 0, 0);
    expect_result(A, OK, "that alarm is valid");
    send(actors[A].pid, 0);
    actor_cue(A, nap_then_count, 0, 0, 0);
    sleepms(18);
    narrate("A is sent another message while its alarm's callback sleeps");
    send(actors[A].pid, 1);
    sleepms(25);
    expect_heard(A, 0, 2, "it was sent 0 and then 1");
    expect_alarms(A, 1, "it came due during the first message's callback");
    expect_result(A, 3, "all three callbacks run before A's own code goes on");
}

TEST(new_process, 3, "a new process inherits no callback from the last with its pid",
     "Reset all that you keep for a process, in create or in kill.")
{
    BEGIN(10, 10);
    inherits_nothing(FALSE);
    inherits_nothing(TRUE);
}

/* ---- Interrupts. ---- */

TEST(interrupts, 5, "each call is one critical section, and restores interrupts",
     "If the receiver can make room between the sender's test and its blocking, "
     "nobody will wake the sender. Both belong in one critical section.")
{
    BEGIN(LOW);
    lab_step("letting the receiver preempt sendwait at one point after another");
    lab_sweep((struct lab_sweep){fill_the_slot, send_the_second, hurry_the_receiver});
    settle();
    disable();
    for (int32 limit = -2; limit <= 2; limit += 2) {
        sendwait(actors[A].pid, 1, limit);
        lab_expect_interrupts(FALSE, "sendwait");
        setalarm(limit * LONG, alarm_for_a);
        lab_expect_interrupts(FALSE, "setalarm");
    }
    onmessage(NULL);
    lab_expect_interrupts(FALSE, "onmessage");
}
