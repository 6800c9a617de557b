/*
 * Callbacks for messages and alarms. A process always gets the processor back inside
 * resched, and calls resched once in each QUANTUM while it runs. So they are run there.
 */
#include <delivery.h>
#include <mail.h>
#include <xinu.h>

/* One for each slot. These could as well be fields of struct procent. */
static struct callbacks {
    void (*on_message)(umsg32);
    void (*on_alarm)(void); /* NULL if no alarm is set */
    uint64 due;
    bool8 running; /* one of the two has been called, and has not returned */
} callbacks[NPROC];

static uint64 now(void)
{
    return 1000ULL * clktime + count1000;
}

/* Returns whether one was due. The table is not touched while interrupts are enabled.
 */
static bool8 run_one(struct callbacks *mine)
{
    void (*on_alarm)(void) = mine->on_alarm;
    void (*on_message)(umsg32) = mine->on_message;

    if (on_alarm != NULL && now() >= mine->due) {
        mine->on_alarm = NULL; /* first, for it may set the alarm again */
        enable();
        on_alarm();
    } else if (on_message != NULL && proctab[currpid].prhasmsg) {
        umsg32 message = take_message();

        enable();
        on_message(message);
    } else {
        return FALSE;
    }
    disable();
    return TRUE;
}

void run_callbacks(void)
{
    struct callbacks *mine = &callbacks[currpid];

    if (mine->running)
        return;
    mine->running = TRUE;
    while (run_one(mine))
        continue;
    mine->running = FALSE;
}

void forget_callbacks(pid32 pid)
{
    callbacks[pid] = (struct callbacks){0};
}

syscall onmessage(void (*callback)(umsg32 message))
{
    intmask mask = disable();

    callbacks[currpid].on_message = callback;
    restore(mask);
    return OK;
}

syscall setalarm(int32 milliseconds, void (*callback)(void))
{
    if (milliseconds < 0 || (milliseconds != 0 && callback == NULL))
        return SYSERR;

    intmask mask = disable();

    callbacks[currpid].on_alarm = milliseconds != 0 ? callback : NULL;
    callbacks[currpid].due = now() + milliseconds;
    restore(mask);
    return OK;
}
