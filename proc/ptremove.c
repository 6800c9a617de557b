/* The step that ptrecv and the clearing of a port share. */
#include <xinu.h>

/* Takes the first message from a port that has one. Interrupts must be disabled. */
umsg32 _ptremove(struct ptentry *port)
{
    struct ptnode *node = port->pthead;

    port->pthead = node->ptnext;
    if (port->pthead == NULL)
        port->pttail = NULL;
    node->ptnext = ptfree;
    ptfree = node;
    return node->ptmsg;
}
