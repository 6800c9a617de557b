/* create: a slot in the table, a stack, and a first frame for ctxsw to return into. */
#include <xinu.h>

void mlfq_admit(pid32 pid);

/* Process IDs are reused in rotation, so a stale one rarely names a new process. */
static pid32 last_pid;

/* Returns the first free slot after last_pid, or SYSERR if the table is full. */
static pid32 find_free_slot(void)
{
    pid32 pid = last_pid;

    for (int32 tries = NPROC; tries > 0; tries--) {
        pid = pid + 1 < NPROC ? pid + 1 : 0;
        if (proctab[pid].prstate == PR_FREE)
            return pid;
    }
    return SYSERR;
}

/* Copies as much of a name as fits. */
static void set_name(struct procent *new, const char *name)
{
    for (int32 i = 0; i < PNMLEN - 1; i++) {
        if ((new->prname[i] = name[i]) == '\0')
            return;
    }
    new->prname[PNMLEN - 1] = '\0';
}

/* Gives a slot its stack. Only this step can fail, and then it takes nothing. */
static status give_stack(struct procent *new, uint32 ssize)
{
    uint32 length = roundmb(ssize < MINSTK ? MINSTK : ssize);
    char *base = getstk(length);

    if (base == (char *)SYSERR)
        return SYSERR;
    *(uint32 *)base = STACKMAGIC;
    new->prstkbase = base;
    new->prstklen = length;
    new->prstksize = ssize;
    return OK;
}

/* Turns a free slot into a suspended child of the caller. */
static void occupy(struct procent *new, pri16 priority)
{
    new->prstate = PR_SUSP;
    new->prprio = priority;
    new->prsem = -1;
    new->prparent = currpid;
    new->prhasmsg = FALSE;
    for (int32 i = 0; i < NDESC; i++)
        new->prdesc[i] = i < 3 ? CONSOLE : -1;
    new->prchildless = TRUE;
    proctab[currpid].prchildless = FALSE;
    prcount++;
}

/*
 * Makes a process that will call function with nargs one-word arguments, on a stack of
 * ssize bytes. It stays suspended until resume. Returns its pid, or SYSERR.
 */
pid32 create(void *function, uint32 ssize, pri16 priority, const char *name,
             uint32 nargs, ...)
{
    if (function == NULL || priority < 1 || name == NULL || nargs > CREATE_MAXARGS)
        return SYSERR;

    intmask mask = disable();
    pid32 pid = find_free_slot();

    if (pid == SYSERR) {
        restore(mask);
        return SYSERR;
    }
    struct procent *new = &proctab[pid];

    set_name(new, name); /* first, so that a wild name faults with nothing taken */
    if (give_stack(new, ssize) == SYSERR) {
        restore(mask);
        return SYSERR;
    }
    va_list arguments;

    va_start(arguments, nargs);
    new->prstkptr =
        (char *)first_frame_build(new->prstkbase, function, INITRET, nargs, arguments);
    va_end(arguments);

    occupy(new, priority);
    mlfq_admit(pid);
    last_pid = pid;
    restore(mask);
    return pid;
}
