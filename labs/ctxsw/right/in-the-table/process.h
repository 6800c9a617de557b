/* The process table, and the calls that make, schedule and end processes. */
#pragma once

#include <kernel.h>
#include <stdarg.h>

#include "include/resched.h"

#define PR_FREE   0 /* the slot is unused */
#define PR_CURR   1 /* running */
#define PR_READY  2 /* on the ready list */
#define PR_RECV   3 /* waiting for a message */
#define PR_SLEEP  4 /* on the sleep queue */
#define PR_SUSP   5 /* suspended */
#define PR_WAIT   6 /* on the queue of semaphore prsem */
#define PR_RECTIM 7 /* waiting for a message, and on the sleep queue */

#define NULLPROC   0          /* runs when nothing else can */
#define INITRET    userret    /* where a process's function returns to */
#define STACKMAGIC 0x0A0AAAA9 /* the highest word of every stack */

/* Add your own states from 8 up, and your own fields anywhere. */
struct procent {
    char *prstkptr;   /* the saved frame, while the process is not running */
    uint32 prregs[9]; /* r4 to r11, and the pc: ctxsw.S finds them here */
    byte prstate;
    pri16 prprio;
    char *prstkbase; /* the stack's highest word */
    uint32 prstklen; /* bytes taken from getstk */
    char prname[PNMLEN];
    sid32 prsem;    /* the semaphore that it waits on, or -1 */
    pid32 prparent; /* NULLPROC once the parent has died */
    umsg32 prmsg;   /* the unread message, if prhasmsg */
    bool8 prhasmsg;
    int16 prdesc[NDESC];

    /* The book has neither of these, and your own create need not set them. */
    bool8 prchildless; /* it has never called create, so it can leave no orphan */
    uint32 prstksize;  /* bytes that create was asked for */
};

extern struct procent proctab[NPROC];
extern int32 prcount; /* live processes, the null process included */
extern pid32 currpid;
extern qid16 readylist;

#define isbadpid(p) ((uint32)(p) >= NPROC || proctab[p].prstate == PR_FREE)

pid32 create(void *function, uint32 ssize, pri16 priority, const char *name,
             uint32 nargs, ...);
struct switch_frame *first_frame_build(void *base, void *function, void *on_return,
                                       uint32 nargs, va_list arguments);
syscall kill(pid32 pid);
void userret(void);
void xdone(void);

/* No prototype, because programs write both exit() and exit(0). */
void exit();

pri16 resume(pid32 pid);
syscall suspend(pid32 pid);
syscall yield(void);
pid32 getpid(void);
syscall getprio(pid32 pid);
pri16 chprio(pid32 pid, pri16 priority);
status ready(pid32 pid);
