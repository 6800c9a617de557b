/* More than 100000 events, from a thousand processes, some with awkward names. */
#include <xinu.h>

sid32 ping, pong;

process answer(void)
{
    for (;;) {
        wait(ping);
        freemem(getmem(100), 100);
        signal(pong);
    }
}

process nothing(void)
{
    return OK;
}

process main(void)
{
    ping = semcreate(0);
    pong = semcreate(0);
    pid32 first = create(answer, 4096, 20, "</script><b>x", 0);
    pid32 second = create(answer, 4096, 20, "<img src=x>&lt;", 0);

    resume(first);
    resume(second);
    for (int i = 0; i < 11000; i++) {
        signal(ping);
        wait(pong);
        if (i % 11 == 0)
            resume(create(nothing, 1024, 30, "\"the run\"\\\n", 0));
    }
    kill(first);
    return kill(second);
}
