/* How much __builtin_apply may copy: see vexin/apply.h. */
#include <xinu.h>

/* The first word that __builtin_apply_args saves is the address of the arguments. */
uint32 __apply_size(void *saved, uint32 guess)
{
    uint32 room = proctab[currpid].prstkbase - *(char **)saved;

    return guess < room ? guess : room;
}
