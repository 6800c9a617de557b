/*
 * The kernel's tunable constants. `vexin run --set NAME=VALUE` overrides one for a
 * single run; it reads the allowed values from the brackets in each comment.
 */
#pragma once

#define NPROC          100 /* [2..10000] process slots, the null process included */
#define NSEM           100 /* [2..10000] semaphores; the console takes two */
#define SPARE_QUEUES   128 /* [0..1000] queues left over for newqueue to give out */
#define NDESC          5   /* [3..32] descriptors in a process */
#define PNMLEN         16  /* [4..64] bytes in a process name, its NUL included */
#define CREATE_MAXARGS 32  /* [4..64] arguments that create passes on */
#define MINSTK         400 /* [400..1M] smallest stack; create raises requests to it */
#define INITSTK        65536 /* [1K..4M] stack of main */
#define NULLSTK        8192  /* [4K..1M] stack of the null process */
#define INITPRIO       20    /* [1..32767] priority of main */
#define QUANTUM        2     /* [1..1000000] time slice in milliseconds */
#define NBPOOLS        20    /* [1..1000] buffer pools */
#define NPORTS         30    /* [1..1000] ports */
#define PT_MSGS        100   /* [1..100000] messages that all ports together can hold */

/* With a handler of your own, a deadlock is reported only after this long idle. */
#define IDLE_PATIENCE 10000 /* [1..100000000] milliseconds */

#define TY_IBUFLEN   256   /* [16..64K] console input: type-ahead, and one line */
#define TY_OBUFLEN   64    /* [16..64K] console output waiting for the UART */
#define SHELL_BUFLEN 256   /* [16..4K] a shell line, its newline included */
#define SHELL_MAXTOK 32    /* [2..256] words in a shell line */
#define SHELL_CMDSTK 16384 /* [8K..1M] stack of a shell command */

/* The checked build only. */
#define STACK_RESERVE 2048 /* [1536..4088] stack kept for calls and interrupts */
#define STACK_MARGIN  1024 /* [0..64K] added to each stack, for larger frames */
#define LEDGER_BLOCKS 8192 /* [16..100000] live heap blocks whose owner is recorded */
