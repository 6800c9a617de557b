/*
 * The daemon's life, and the queue of those who wait for it. Messages are only hints.
 */
#include "vm/daemon.h"

#include <xinu.h>

#include "proc/hold.h"
#include "vm/swap.h"

#define DAEMON_STACK    4096
#define DAEMON_PRIORITY MAXPRIO
#define RETRY_MS        10

struct image *daemon_subject;

static pid32 daemon_pid = NULLPROC;
static struct hold daemon_hold;
static uint32 last_ticket;

static process daemon_main(void)
{
    disable();
    while (image_list != NULL) {
        int32 rest = vm_model.work();

        daemon_subject = NULL;
        if (rest == DAEMON_IDLE)
            receive();
        else if (rest > 0)
            recvtime(rest);
        enable(); /* the clock must tick, however much work there is */
        disable();
    }
    return OK;
}

static void daemon_release(pid32 pid, struct hold *hold)
{
    daemon_pid = NULLPROC;
    daemon_subject = NULL;
    swap_abandon();
    vm_model.abandon_work();
    for (struct image *image = image_list; image != NULL; image = image->next)
        send(image->pid, OK); /* whoever needs a daemon will start another */
}

status daemon_wake(void)
{
    if (daemon_pid != NULLPROC) {
        send(daemon_pid, OK);
        return OK;
    }
    pid32 pid =
        create(daemon_main, DAEMON_STACK, DAEMON_PRIORITY, vm_model.daemon_name, 0);

    if (pid == SYSERR)
        return SYSERR;
    proctab[pid].prparent = NULLPROC;
    daemon_pid = pid;
    hold_take(pid, &daemon_hold, daemon_release);
    resume(pid);
    return OK;
}

void daemon_ask(struct image *image)
{
    last_ticket += last_ticket + 1 == 0 ? 2 : 1;
    image->ticket = last_ticket;
    while (image->ticket != 0) {
        /* It may have been killed, and its slot taken. */
        if (daemon_wake() == OK)
            receive();
        else
            recvtime(RETRY_MS);
    }
}

struct image *daemon_next_request(void)
{
    struct image *first = NULL;

    for (struct image *image = image_list; image != NULL; image = image->next) {
        if (image->ticket != 0 &&
            (first == NULL || (int32)(image->ticket - first->ticket) < 0))
            first = image;
    }
    return first;
}

void daemon_answer(struct image *image)
{
    image->ticket = 0;
    send(image->pid, OK);
}

void daemon_end_if_unneeded(void)
{
    if (image_list == NULL && daemon_pid != NULLPROC && daemon_pid != currpid)
        kill(daemon_pid); /* if it is the killer, it leaves its loop by itself */
}
