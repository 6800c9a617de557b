/* The process table, and its first entry. */
#include <xinu.h>

struct procent proctab[NPROC];
int32 prcount;
pid32 currpid;

void processes_start(char *stack, char *stack_end)
{
    struct procent *null = &proctab[NULLPROC];

    *null = (struct procent){.prstate = PR_CURR,
                             .prstkbase = stack_end - sizeof(uint32),
                             .prstklen = stack_end - stack,
                             .prstksize = stack_end - stack,
                             .prsem = -1,
                             .prdesc = {CONSOLE, CONSOLE, CONSOLE}};
    strlcpy(null->prname, "prnull", PNMLEN);
    *(uint32 *)null->prstkbase = STACKMAGIC;
    currpid = NULLPROC;
    prcount = 1;
}
