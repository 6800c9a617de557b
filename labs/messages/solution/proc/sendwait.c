/*
 * sendwait: a send that waits for room. A process can be on one queue only, and the
 * time limit needs the sleep queue. So the line of senders is kept by tickets. Whatever
 * ends the state PR_SEND, such as wakeup or kill, also takes a sender out of the line.
 */
#include <delivery.h>
#include <mail.h>
#include <xinu.h>

#define PR_SEND 8 /* waiting for room; on the sleep queue too, if it has a limit */

/* One for each slot. These could as well be fields of struct procent. */
static struct sender {
    pid32 receiver;
    umsg32 message;
    uint64 ticket;
    status result;
} senders[NPROC];

static uint64 tickets;

/* The sender that has waited longest for a receiver, or EMPTY. */
static pid32 first_sender(pid32 receiver)
{
    pid32 first = EMPTY;

    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prstate != PR_SEND || senders[pid].receiver != receiver)
            continue;
        if (first == EMPTY || senders[pid].ticket < senders[first].ticket)
            first = pid;
    }
    return first;
}

static void end_wait(pid32 pid, status result)
{
    senders[pid].result = result;
    unsleep(pid); /* which refuses one that has no time limit */
    ready(pid);
}

umsg32 take_message(void)
{
    struct procent *self = &proctab[currpid];
    umsg32 message = self->prmsg;
    pid32 next = first_sender(currpid);

    if (next == EMPTY) {
        self->prhasmsg = FALSE;
    } else {
        self->prmsg = senders[next].message;
        end_wait(next, OK);
    }
    return message;
}

void turn_senders_away(pid32 receiver)
{
    for (pid32 pid; (pid = first_sender(receiver)) != EMPTY;)
        end_wait(pid, SYSERR);
}

static status wait_for_room(pid32 pid, umsg32 message, int32 milliseconds)
{
    senders[currpid] = (struct sender){pid, message, tickets++, TIMEOUT};
    if (milliseconds != FOREVER)
        insertd(currpid, sleepq, milliseconds);
    proctab[currpid].prstate = PR_SEND;
    resched();
    return senders[currpid].result;
}

syscall sendwait(pid32 pid, umsg32 message, int32 milliseconds)
{
    intmask mask = disable();
    status result;

    if (isbadpid(pid) || pid == currpid || milliseconds < FOREVER)
        result = SYSERR;
    else if (!proctab[pid].prhasmsg)
        result = send(pid, message);
    else
        result =
            milliseconds == 0 ? TIMEOUT : wait_for_room(pid, message, milliseconds);
    restore(mask);
    return result;
}
