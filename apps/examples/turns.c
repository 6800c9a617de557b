/*
 * Two processes take turns. They have the same priority, so each yield puts the caller
 * behind the other on the ready list. Try giving one a higher priority.
 */
#include <xinu.h>

static process speak(char *word, sid32 done)
{
    for (int turn = 1; turn <= 3; turn++) {
        kprintf("%s %d\n", word, turn);
        yield();
    }
    return signal(done);
}

process main(void)
{
    sid32 done = semcreate(0);

    /* Without the deferral, ping would start before pong existed. */
    resched_cntl(DEFER_START);
    resume(create(speak, 1024, INITPRIO, "ping", 2, "ping", done));
    resume(create(speak, 1024, INITPRIO, "pong", 2, "pong", done));
    resched_cntl(DEFER_STOP);

    wait(done);
    wait(done);
    return semdelete(done);
}
