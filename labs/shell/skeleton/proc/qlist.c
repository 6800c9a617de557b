/* qlist: a copy of one of the kernel's queues. */
#include <qlist.h>
#include <xinu.h>

syscall qlist(int32 which, struct qmember members[], int32 room)
{
    /* TODO: README.md says what this must do. */
    return SYSERR;
}
