/* kfork: how the first user process comes to be, since it has no parent to copy. */
#include <xinu.h>

#include "vm/daemon.h"
#include "vm/user/user.h"

#define NO_PROCESS "cannot create a process: no free slot, or no memory"

static const char *refusal = "";

static const char *gather(const char *const words[], struct arguments *arguments)
{
    if (words == NULL || words[0] == NULL)
        return "no program was named";
    for (arguments->count = arguments->size = 0; *words != NULL; words++) {
        uint32 room = USER_ARGS - arguments->size;

        if (!mmu_is_ram(*words))
            return "an argument is not a string";
        if (strnlen(*words, room) == room)
            return "its arguments are too long; raise USER_ARGS";
        arguments->size +=
            strlcpy(&arguments->words[arguments->size], *words, room) + 1;
        arguments->count++;
    }
    return NULL;
}

/*
 * Gives the program to the caller, or to a new child. Returns why it cannot, or NULL.
 */
static const char *install(struct arguments *arguments, bool8 in_caller, pid32 *pid)
{
    const char *name = arguments->words;
    struct image *image;
    const char *problem = user_load(name, arguments, NULL, &image);

    if (problem != NULL)
        return problem;
    *pid = in_caller ? currpid : user_create(name);

    /* The daemon is made now, while there is a slot for it. */
    if (*pid == SYSERR || daemon_wake() == SYSERR) {
        image_destroy(image, NULL);
        if (*pid != SYSERR && !in_caller) {
            proctab[*pid].prparent = NULLPROC;
            kill(*pid);
        }
        return NO_PROCESS;
    }
    user_adopt(*pid, image);
    usertab[*pid].arguments = arguments;
    strlcpy(proctab[*pid].prname, name, PNMLEN);
    return NULL;
}

/* It never blocks: the process itself waits for memory, when it first runs. */
static pid32 launch(const char *const words[], bool8 in_caller)
{
    pid32 pid = SYSERR;
    intmask mask = disable();
    struct arguments *arguments = (struct arguments *)getmem(sizeof *arguments);
    const char *problem = NO_PROCESS;

    resched_cntl(DEFER_START);
    if (arguments != (struct arguments *)SYSERR) {
        problem = gather(words, arguments);
        if (problem == NULL)
            problem = install(arguments, in_caller, &pid);
        if (problem != NULL)
            freemem(arguments, sizeof *arguments);
    }
    if (problem != NULL)
        refusal = problem;
    else if (!in_caller)
        resume(pid);
    resched_cntl(DEFER_STOP);
    restore(mask);
    return problem == NULL ? pid : SYSERR;
}

pid32 kforkv(const char *const words[])
{
    return launch(words, FALSE);
}

pid32 kforkn(uint32 count, const char *name, ...)
{
    const char *words[1 + CREATE_MAXARGS + 1];
    va_list arguments;

    if (count > CREATE_MAXARGS) {
        refusal = "it has too many arguments; use kforkv";
        return SYSERR;
    }
    words[0] = name;
    va_start(arguments, name);
    for (uint32 i = 1; i <= count; i++)
        words[i] = va_arg(arguments, const char *);
    va_end(arguments);
    words[count + 1] = NULL;
    return kforkv(words);
}

status kexecv(const char *const words[])
{
    const struct procent *self = &proctab[currpid];

    /* A create of your own need not have set prstksize. */
    uint32 stack = self->prstksize != 0 ? self->prstksize : self->prstklen;

    if (currpid == NULLPROC)
        refusal = "the null process must stay as it is";
    else if (stack < USER_KERNEL_STACK)
        refusal = "the caller's stack is too small for system calls";
    else if (launch(words, TRUE) != SYSERR)
        user_main();
    return SYSERR;
}

const char *kfork_refusal(void)
{
    return refusal;
}

int32 kfork_status(pid32 pid)
{
    return (uint32)pid < NPROC ? usertab[pid].status : STATUS_KILLED;
}
