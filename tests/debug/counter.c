/*
 * Two processes add to one count. Boot options choose how: `additions` each, `locked`
 * for a semaphore, and `together` to make both ready before either runs.
 */
#include <xinu.h>

#include "kernel/boot_options.h"

volatile int count;
int additions, locked;
sid32 mutex, done;

process add(void)
{
    for (int i = 0; i < additions; i++) {
        if (locked)
            wait(mutex);
        count = count + 1;
        if (locked)
            signal(mutex);
    }
    signal(done);
    return OK;
}

process main(void)
{
    pri16 priority = INITPRIO - (boot_option("together") != 0);

    additions = boot_option("additions") ? boot_option("additions") : 100;
    locked = boot_option("locked");
    mutex = semcreate(1);
    done = semcreate(0);
    resume(create(add, 4096, priority, "first", 0));
    resume(create(add, 4096, priority, "second", 0));
    wait(done);
    wait(done);
    printf("count is %d\n", count);
    if (count != 2 * additions)
        panic("an addition was lost");
    return OK;
}
