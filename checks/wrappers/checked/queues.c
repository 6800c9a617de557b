/*
 * The queue calls trust the kernel. A changed kernel is told when it breaks that trust.
 */
#include "checks/report/diagnose.h"
#include "checks/wrappers/wrapper.h"

__attribute__((noinline, cold)) static bool8 is_reached_from_its_head(pid32 pid)
{
    uint32 at = queueof(pid) != EMPTY ? firstid(queueof(pid)) : EMPTY;

    for (int32 steps = 0; steps < NPROC && at < NPROC && at != (uint32)pid; steps++)
        at = queuetab[at].qnext;
    return at == (uint32)pid;
}

/* Links left over from an earlier queue are harmless. */
VEXIN_INLINE bool8 is_linked(pid32 pid)
{
    uint32 after = queuetab[pid].qnext, before = queuetab[pid].qprev;

    return after < NQENT && before < NQENT && queuetab[after].qprev == pid &&
           queuetab[before].qnext == pid && is_reached_from_its_head(pid);
}

__attribute__((noinline, cold)) static void refuse(const char *call, pid32 pid, qid16 q)
{
    struct mistake mistake;

    if (q < NPROC || q >= NQENT)
        mistake = fault_mistake("Get each queue from newqueue before its first use.",
                                "%s was given %d, which is not a queue", call, q);
    else if ((uint32)pid >= NPROC)
        mistake = fault_mistake("dequeue gives EMPTY, -1, for an empty queue.",
                                "%s was given %d, which is not a process", call, pid);
    else
        mistake = fault_mistake(
            "A process has one pair of links. Take it off first, with dequeue, "
            "getitem or unsleep.",
            "%s would put %s on a queue while it is still on %s", call,
            label_process(pid),
            queueof(pid) == readylist ? "the ready list"
            : queueof(pid) == sleepq  ? "the sleep queue"
                                      : "one");
    mistake.fatal = TRUE;
    fault_raise(mistake);
}

VEXIN_INLINE void check_joining(const char *call, pid32 pid, qid16 q)
{
    if (q < NPROC || q >= NQENT || (uint32)pid >= NPROC || is_linked(pid))
        refuse(call, pid, q);
}

WRAPPER(pid32, enqueue, (pid32 pid, qid16 q), {
    check_joining("enqueue", pid, q);
    return unwrapped_enqueue(pid, q);
})

WRAPPER(status, insert, (pid32 pid, qid16 q, int32 key), {
    check_joining("insert", pid, q);
    return unwrapped_insert(pid, q, key);
})

WRAPPER(status, insertd, (pid32 pid, qid16 q, int32 delay), {
    check_joining("insertd", pid, q);
    return unwrapped_insertd(pid, q, delay);
})
