/* The system calls. README.md says what each must do. */
#include <xinu.h>

#include "user/include/procname.h"
#include "vm/user/user.h"

#define CHUNK        256 /* bytes that pass to or from a device at once */
#define LONGEST_NAME 256

#define OWN_IMAGE (usertab[currpid].image)

/* ---- These take no pointer, and are finished. ---- */

static int32 call_fork(uint32 unused, uint32 unused_2, uint32 unused_3)
{
    return user_fork();
}

static int32 call_exit(uint32 exit_status, uint32 unused, uint32 unused_2)
{
    usertab[currpid].status = exit_status;
    return kill(currpid);
}

static int32 call_getpid(uint32 unused, uint32 unused_2, uint32 unused_3)
{
    return currpid;
}

static int32 call_yield(uint32 unused, uint32 unused_2, uint32 unused_3)
{
    resched();
    return 0;
}

static int32 call_sleepms(uint32 milliseconds, uint32 unused, uint32 unused_2)
{
    return sleepms(milliseconds) == SYSERR ? SYSERR : 0;
}

static int32 call_sbrk(uint32 change, uint32 unused, uint32 unused_2)
{
    uintptr old_end = OWN_IMAGE->heap_end;

    return image_move_heap_end(OWN_IMAGE, change) == OK ? (int32)old_end : SYSERR;
}

/* ---- These are yours. ---- */

static int32 call_write(uint32 descriptor, uintptr buffer, uint32 count)
{
    return SYSERR; /* TODO */
}

static int32 call_read(uint32 descriptor, uintptr buffer, uint32 count)
{
    return SYSERR; /* TODO */
}

static int32 call_wait(uintptr status_address, uint32 unused, uint32 unused_2)
{
    return SYSERR; /* TODO */
}

static int32 call_exec(uintptr name_address, uintptr argv, uint32 unused)
{
    return SYSERR; /* TODO */
}

static int32 call_procname(uint32 pid, uintptr buffer, uint32 size)
{
    return SYSERR; /* TODO */
}

int32 user_call(uint32 number, const struct user_registers *registers)
{
    /* TODO. This list only keeps the compiler from calling the functions unused. */
    (void)call_fork, (void)call_exit, (void)call_getpid, (void)call_yield;
    (void)call_sleepms, (void)call_sbrk, (void)call_write, (void)call_read;
    (void)call_wait, (void)call_exec, (void)call_procname;
    panic("user_call is not written yet: see vm/user/calls.c");
}
