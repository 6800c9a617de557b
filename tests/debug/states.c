/* A process in every state, and then a stop in `inspect`. */
#include <xinu.h>

int count;
sid32 gate;

int add(int a, int b)
{
    int sum = a + b; /* ADD */

    return sum;
}

process waiter(int a, char *s, int c, int d, int e, int f)
{
    int mine = 77;

    wait(gate); /* WAIT */
    return mine;
}

process spinner(int step)
{
    for (;;)
        count = add(count, step); /* SPIN */
}

process sleeper(int milliseconds)
{
    return sleepms(milliseconds);
}

void inspect(char *block)
{
}

process main(void)
{
    gate = semcreate(0); /* FIRST */
    printf("hello\n");
    resume(create(waiter, 4096, 30, "waiter", 6, 1, "two", 3, 4, 5, 6));
    create(waiter, 4096, 30, "fresh", 6, 11, "twelve", 13, 14, 15, 16);
    resume(create(spinner, 4096, 10, "spinner", 1, 1));
    resume(create(sleeper, 4096, 30, "a very long process name", 1, 500));
    resume(create(sleeper, 4096, 30, "twin", 1, 700));
    resume(create(sleeper, 4096, 30, "twin", 1, 900));

    char *block = getmem(64);

    getmem(24);
    freemem(block, 64);
    sleepms(3);
    inspect(block);
    for (pid32 pid = 2; pid <= 7; pid++)
        kill(pid);
    return OK;
}
