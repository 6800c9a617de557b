/* The hidden test of the messages lab: every rule at once, in a seeded sequence. */
#include "callbacks.h"

static int32 receive_and_end(void)
{
    receive();
    return kill(getpid());
}

/* Neither sender runs between the receive and the end. */
static void end_after_one_delivery(void)
{
    sends(B, A);
    sends_waiting(B, A, LONG);
    sends_waiting(C, A, FOREVER);
    narrate("A: receive, and ends");
    perform(A, receive_and_end, 0, 0, 0);
    end_wait(B, OK, "its message was delivered before the receiver ended");
    end_wait(C, SYSERR, "its receiver has ended");
    enter(A, any_priority(), FALSE);
}

static int32 listen_for_a_while(int32 who)
{
    onmessage(who == A ? message_for_a : message_for_b);
    compute(LATENESS + 1);
    return onmessage(NULL);
}

static void drains_by_callback(int32 who)
{
    int32 count = 0;

    narrate("%c has a callback for 4 ms", NAME(who));
    heard[who].messages = 0;
    perform(who, listen_for_a_while, who, 0, 0);
    for (; model[who].unread != 0; admit_next(who), count++) {
        CHECK_STEP(count < heard[who].messages &&
                       heard[who].message[count] == model[who].unread,
                   "%c's callback should have been given %u, as message %d of %d.",
                   NAME(who), model[who].unread, count + 1, heard[who].messages);
    }
    CHECK_STEP(count == heard[who].messages,
               "%c's callback had %d messages, but only %d were waiting.", NAME(who),
               heard[who].messages, count);
}

TEST(sequence, 10, "every rule holds after each step of a long random sequence",
     "However its wait ends, a sender must leave every queue and list that it is on.")
{
    const int32 limits[] = {FOREVER, FOREVER, 0x10002, LONG, 0x7FFFFFFF, 0, 14, 25};

    BEGIN(19, 9, 5, any_priority(), any_priority(), any_priority(), 9, 2);
    end_after_one_delivery();
    for (int32 step = 1; step <= 300; step++) {
        int32 choice = lab_random(0, 19), who = lab_random(0, cast - 1);
        int32 to = lab_random(0, 3) > 0 ? lab_random(A, B) : lab_random(0, cast - 1);

        time_passes(8);
        who = choice >= 12 ? to : who;
        if (choice == 0 || (choice == 12 && actor_is_busy(who)))
            is_killed(who, step % 8 == 0);
        else if (actor_is_busy(who))
            continue;
        else if (choice <= 2)
            sends(who, to);
        else if (choice < 12)
            sends_waiting(who, to, limits[lab_random(0, 7)]);
        else if (choice == 12 && who <= B)
            drains_by_callback(who);
        else
            receives(who, lab_random(RECEIVE, RECVTIME));
    }
    lab_check_kernel("the whole sequence");
}
