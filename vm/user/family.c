/*
 * Parents and children. A child of fork that has ended is a zombie until its parent
 * waits for it, or ends too. A zombie has no memory and no stack, and prcount leaves it
 * out. It keeps its slot in proctab, so no create can give its pid to another.
 */
#include <xinu.h>

#include "kernel/facts.h"
#include "vm/user/user.h"

int32 user_zombies;

/* ---- A list of children. NULLPROC ends it. ---- */

static pid32 *link_after(struct children *list, pid32 pid)
{
    return pid != NULLPROC ? &usertab[pid].next_sibling : &list->first;
}

static pid32 *link_before(struct children *list, pid32 pid)
{
    return pid != NULLPROC ? &usertab[pid].previous_sibling : &list->last;
}

static void join(struct children *list, pid32 pid, pid32 previous)
{
    pid32 next = *link_after(list, previous);

    usertab[pid].previous_sibling = previous;
    usertab[pid].next_sibling = next;
    *link_after(list, previous) = *link_before(list, next) = pid;
    usertab[pid].siblings = list;
}

static void leave(pid32 pid)
{
    struct user *user = &usertab[pid];

    *link_after(user->siblings, user->previous_sibling) = user->next_sibling;
    *link_before(user->siblings, user->next_sibling) = user->previous_sibling;
    user->siblings = NULL;
}

/* ---- Zombies. ---- */

/*
 * kill has freed its slot, and nobody has run since. The checks around kill call this.
 */
void user_keep_slot(pid32 pid)
{
    struct procent *entry = &proctab[pid];

    if (usertab[pid].siblings == NULL || usertab[pid].image != NULL)
        return;
    entry->prstate = ZOMBIE_STATE;
    entry->prstklen = 0;
    entry->prhasmsg = TRUE; /* so that send refuses it */
    usertab[pid].is_zombie = TRUE;
    user_zombies++;
}

bool8 user_is_zombie(pid32 pid)
{
    return usertab[pid].is_zombie;
}

void family_forget(pid32 pid)
{
    if (usertab[pid].siblings != NULL)
        leave(pid);
    if (usertab[pid].is_zombie) {
        proctab[pid].prstate = PR_FREE;
        usertab[pid].is_zombie = FALSE;
        user_zombies--;
    }
}

/* ---- Birth, death and waiting. ---- */

void family_add_child(pid32 pid)
{
    struct children *living = &usertab[currpid].living;

    usertab[pid].waiter = currpid;
    join(living, pid, living->last);
}

void family_end(pid32 pid)
{
    struct user *user = &usertab[pid];

    while (user->living.first != NULLPROC)
        family_forget(user->living.first);
    while (user->ended.first != NULLPROC)
        family_forget(user->ended.first);
    if (user->siblings == NULL)
        return;

    /*
     * wait gives the lowest pid first. Most children go first, last or after pid - 1.
     */
    struct children *ended = &usertab[user->waiter].ended;
    pid32 previous = pid < ended->first ? NULLPROC : ended->last;

    if (usertab[pid - 1].siblings == ended)
        previous = pid - 1;
    while (previous > pid)
        previous = usertab[previous].previous_sibling;
    leave(pid);
    join(ended, pid, previous);
}

pid32 user_wait(int32 *exit_status)
{
    struct user *self = &usertab[currpid];

    while (self->ended.first == NULLPROC) {
        if (self->living.first == NULLPROC)
            return SYSERR;
        receive(); /* kill sends a message to the parent */
    }
    pid32 pid = self->ended.first;

    *exit_status = usertab[pid].status;
    family_forget(pid);
    return pid;
}
