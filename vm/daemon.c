/*
 * The daemon's life, and the queue of those who wait for it. Messages are only hints.
 */
#include "vm/daemon.h"

#include <xinu.h>

#include "proc/hold.h"
#include "vm/model.h"

#define DAEMON_STACK    4096
#define DAEMON_PRIORITY MAXPRIO
#define RETRY_MS        10

struct image *daemon_subject;

static pid32 daemon_pid = NULLPROC;
static struct hold daemon_hold;
static struct image *first_request, *last_request;

static process daemon_main(void)
{
    disable();
    while (image_list != NULL) {
        int32 rest = model_work();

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
    vm_counts.scan_rate = 0;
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
        create(daemon_main, DAEMON_STACK, DAEMON_PRIORITY, model_daemon_name, 0);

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
    *(first_request != NULL ? &last_request->next_request : &first_request) = image;
    last_request = image;
    image->next_request = NULL;
    image->waiting = TRUE;
    while (image->waiting) {
        /* It may have been killed, and its slot taken. */
        if (daemon_wake() == OK)
            receive();
        else
            recvtime(RETRY_MS);
    }
}

struct image *daemon_next_request(void)
{
    return first_request;
}

static void leave_queue(struct image *image)
{
    struct image **link = &first_request, *before = NULL;

    for (; *link != image; link = &before->next_request)
        before = *link;
    *link = image->next_request;
    if (last_request == image)
        last_request = before;
    image->waiting = FALSE;
}

void daemon_answer(struct image *image)
{
    leave_queue(image);
    send(image->pid, OK);
}

void daemon_forget(struct image *image)
{
    if (image->waiting)
        leave_queue(image);
    if (daemon_subject == image)
        daemon_subject = NULL;
}

void daemon_end_if_unneeded(void)
{
    if (image_list == NULL && daemon_pid != NULLPROC && daemon_pid != currpid)
        kill(daemon_pid); /* if it is the killer, it leaves its loop by itself */
}
