/* Holds. hold.h says what they are for. */
#include "proc/hold.h"

struct hold *process_holds[NPROC];

void hold_take(pid32 pid, struct hold *hold, void (*release)(pid32, struct hold *))
{
    *hold = (struct hold){process_holds[pid], release};
    process_holds[pid] = hold;
}

void hold_drop(pid32 pid, struct hold *hold)
{
    struct hold **link = &process_holds[pid];

    while (*link != NULL && *link != hold)
        link = &(*link)->next;
    if (*link != NULL)
        *link = hold->next;
}

void holds_release(pid32 pid)
{
    for (struct hold *hold; (hold = process_holds[pid]) != NULL;) {
        process_holds[pid] = hold->next;
        hold->release(pid, hold);
    }
}
