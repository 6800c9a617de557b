/*
 * Killing a process that waits on a semaphore. A count of -n means n waiters, so kill
 * must add one back. If it did not, a later signal would look for a waiter that is
 * gone.
 */
#include <xinu.h>

static process waiter(char *name, sid32 sem)
{
    wait(sem);
    printf("%s got the semaphore\n", name);
    return OK;
}

process main(void)
{
    sid32 sem = semcreate(0);
    pid32 first = create(waiter, 1024, INITPRIO + 1, "first", 2, "first", sem);

    resume(first);
    resume(create(waiter, 1024, INITPRIO + 1, "second", 2, "second", sem));
    printf("two are waiting: count %d\n", semcount(sem));
    kill(first);
    printf("first is killed: count %d\n", semcount(sem));
    signal(sem);
    printf("after a signal:  count %d\n", semcount(sem));
    return semdelete(sem);
}
