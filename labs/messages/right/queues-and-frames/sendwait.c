/*
 * Senders wait on a queue of their receiver's, and the clock counts their times down.
 * A hold tells of a receiver's death, so kill is the kernel's own.
 */
#include <mail.h>
#include <xinu.h>

#include "proc/hold.h"

#define PR_BLOCKED 12

struct letter {
    umsg32 message;
    int32 ticks_left;
    status result;
};

static struct letter *letters[NPROC]; /* each on its sender's stack */
static struct hold holds[NPROC];
static qid16 lines[NPROC];

static void answer(pid32 sender, status result)
{
    letters[sender]->result = result;
    ready(getitem(sender));
}

static void close_line(pid32 receiver, struct hold *hold)
{
    while (nonempty(lines[receiver]))
        answer(firstid(lines[receiver]), SYSERR);
}

void count_down_senders(void);

void count_down_senders(void)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prstate == PR_BLOCKED && letters[pid]->ticks_left != FOREVER &&
            --letters[pid]->ticks_left == 0)
            answer(pid, TIMEOUT);
    }
}

syscall sendwait(pid32 pid, umsg32 message, int32 milliseconds)
{
    struct letter letter = {message, milliseconds, SYSERR};
    intmask mask = disable();

    if (!isbadpid(pid) && pid != currpid && milliseconds >= FOREVER)
        letter.result = send(pid, message) == OK ? OK : TIMEOUT;
    if (letter.result == TIMEOUT && milliseconds != 0) {
        if (lines[pid] == 0)
            lines[pid] = newqueue();
        hold_drop(pid, &holds[pid]);
        hold_take(pid, &holds[pid], close_line);
        letters[currpid] = &letter;
        proctab[currpid].prstate = PR_BLOCKED;
        enqueue(currpid, lines[pid]);
        resched();
        letters[currpid] = NULL;
    }
    restore(mask);
    return letter.result;
}

umsg32 recvclr(void)
{
    intmask mask = disable();
    struct procent *self = &proctab[currpid];
    umsg32 message = self->prhasmsg ? self->prmsg : OK;

    self->prhasmsg = lines[currpid] != 0 && nonempty(lines[currpid]);
    if (self->prhasmsg) {
        self->prmsg = letters[firstid(lines[currpid])]->message;
        answer(firstid(lines[currpid]), OK);
    }
    restore(mask);
    return message;
}

umsg32 receive(void)
{
    intmask mask = disable();

    while (!proctab[currpid].prhasmsg) {
        proctab[currpid].prstate = PR_RECV;
        resched();
    }
    umsg32 message = recvclr();

    restore(mask);
    return message;
}

umsg32 recvtime(int32 milliseconds)
{
    if (milliseconds < 0)
        return SYSERR;

    intmask mask = disable();

    if (milliseconds > 0 && !proctab[currpid].prhasmsg) {
        proctab[currpid].prstate = PR_RECTIM;
        insertd(currpid, sleepq, milliseconds);
        resched();
    }
    umsg32 message = proctab[currpid].prhasmsg ? recvclr() : (umsg32)TIMEOUT;

    restore(mask);
    return message;
}
