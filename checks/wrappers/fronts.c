/*
 * The calls below trust the kernel. A program's calls come through here, in
 * both builds. Each returns SYSERR, and changes nothing, if it would break a list.
 */
#include "checks/wrappers/wrapper.h"

/* Makes a call, with interrupts disabled, if its arguments are valid. */
#define ONLY_IF(valid, call)                                                           \
    {                                                                                  \
        STORED int32 result;                                                           \
        ATOMICALLY(result = (valid) ? (call) : SYSERR);                                \
        return result;                                                                 \
    }

static bool8 is_free_to_join(pid32 pid)
{
    return !isbadpid(pid) && queueof(pid) == EMPTY;
}

FRONT(status, ready, (pid32 pid),
      ONLY_IF(is_free_to_join(pid) && pid != currpid, ready(pid)))

FRONT(pid32, enqueue, (pid32 pid, qid16 q),
      ONLY_IF(is_free_to_join(pid) && !isbadqid(q), enqueue(pid, q)))

FRONT(status, insert, (pid32 pid, qid16 q, int32 key),
      ONLY_IF(is_free_to_join(pid) && !isbadqid(q), insert(pid, q, key)))

FRONT(status, insertd, (pid32 pid, qid16 q, int32 delay),
      ONLY_IF(is_free_to_join(pid) && !isbadqid(q) && delay >= 0,
              insertd(pid, q, delay)))

FRONT(pid32, getitem, (pid32 pid),
      ONLY_IF((uint32)pid < NPROC && queueof(pid) != EMPTY, getitem(pid)))

FRONT(status, resched_cntl, (int32 request), ONLY_IF(TRUE, resched_cntl(request)))
FRONT(pid32, dequeue, (qid16 q), ONLY_IF(!isbadqid(q), dequeue(q)))
FRONT(pid32, getfirst, (qid16 q), ONLY_IF(!isbadqid(q), getfirst(q)))
FRONT(pid32, getlast, (qid16 q), ONLY_IF(!isbadqid(q), getlast(q)))

/* The device switch disables interrupts for a driver. A program may go around it. */
FRONT(devcall, ttygetc, (struct dentry * tty), ONLY_IF(TRUE, ttygetc(tty)))
FRONT(devcall, ttyputc, (struct dentry * tty, int32 c), ONLY_IF(TRUE, ttyputc(tty, c)))

FRONT(devcall, ttyread, (struct dentry * tty, char *buffer, int32 count),
      ONLY_IF(TRUE, ttyread(tty, buffer, count)))

FRONT(devcall, ttywrite, (struct dentry * tty, const char *buffer, int32 count),
      ONLY_IF(TRUE, ttywrite(tty, (char *)buffer, count)))

FRONT(devcall, ttycontrol, (struct dentry * tty, int32 function, int32 one, int32 two),
      ONLY_IF(TRUE, ttycontrol(tty, function, one, two)))
