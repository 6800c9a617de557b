/* Locks, whose holders inherit the priorities of their waiters. */
#include <lock.h>
#include <xinu.h>

lid32 lock_create(void)
{
    /* TODO: README.md says what these four must do. */
    return SYSERR;
}

syscall lock_delete(lid32 lock)
{
    /* TODO */
    return SYSERR;
}

syscall lock_acquire(lid32 lock)
{
    /* TODO */
    return SYSERR;
}

syscall lock_release(lid32 lock)
{
    /* TODO */
    return SYSERR;
}
