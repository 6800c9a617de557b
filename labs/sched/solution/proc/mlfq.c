/* Processor time, and feedback on one ready list whose keys stand for the levels. */
#include <accounts.h>
#include <mlfq.h>
#include <xinu.h>

/* One for each slot. These could as well be fields of struct procent. */
static struct account {
    int32 ran, waited;
    int32 level;
    int32 used; /* ticks of its slice */
    int32 age;  /* ticks since it was last charged, or last aged */
} accounts[NPROC];

void account_open(pid32 pid)
{
    accounts[pid] = (struct account){0};
}

int32 ready_key(pid32 pid)
{
    return pid == NULLPROC ? 0 : NLEVELS - accounts[pid].level;
}

static void charge(struct account *account)
{
    account->age = 0;
    if (++account->used < SLICE(account->level))
        return;
    account->used = 0;
    if (account->level < NLEVELS - 1)
        account->level++;
    resched();
}

/* At the top it keeps its place, or in a long line it would never reach the front. */
static void grow_older(pid32 pid)
{
    struct account *account = &accounts[pid];

    if (++account->age < AGING)
        return;
    account->age = 0;
    account->used = 0;
    if (account->level == 0)
        return;
    account->level--;
    if (proctab[pid].prstate == PR_READY)
        ready(getitem(pid));
}

/* Rescheduling is deferred, so currpid stays as it is throughout. */
void accounts_tick(void)
{
    accounts[currpid].ran++;
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (proctab[pid].prstate == PR_READY)
            accounts[pid].waited++;
        if (pid == NULLPROC || isbadpid(pid))
            continue;
        if (pid == currpid)
            charge(&accounts[pid]);
        else
            grow_older(pid);
    }
}

syscall cputime(pid32 pid)
{
    intmask mask = disable();
    int32 ticks = isbadpid(pid) ? SYSERR : accounts[pid].ran;

    restore(mask);
    return ticks;
}

syscall waittime(pid32 pid)
{
    intmask mask = disable();
    int32 ticks = isbadpid(pid) ? SYSERR : accounts[pid].waited;

    restore(mask);
    return ticks;
}

syscall getlevel(pid32 pid)
{
    intmask mask = disable();
    int32 level = isbadpid(pid) || pid == NULLPROC ? SYSERR : accounts[pid].level;

    restore(mask);
    return level;
}
