/* The types and values that every part of Xinu shares. */
#pragma once

#include <stddef.h>

#include "config/kernel.h"

typedef unsigned char byte;
typedef unsigned char uint8;
typedef short int16;
typedef unsigned short uint16;
typedef int int32;
typedef unsigned int uint32;
typedef unsigned long long uint64;
typedef __UINTPTR_TYPE__ uintptr; /* an address, as a number */

typedef byte bool8;
typedef uint32 intmask; /* what disable returns and restore takes */
typedef int32 pid32;    /* a process */
typedef int32 sid32;    /* a semaphore */
typedef int32 did32;    /* a device */
typedef int32 bpid32;   /* a buffer pool */
typedef int16 qid16;    /* a queue */
typedef int16 pri16;    /* a priority */
typedef uint32 umsg32;  /* a message */

/* Return types that say what kind of function follows. */
typedef int32 syscall;
typedef int32 devcall;
typedef int32 shellcmd;
typedef int32 process;
typedef int32 status;
typedef void interrupt;
#define local static

#define OK      1
#define SYSERR  (-1)
#define EOF     (-2)
#define TIMEOUT (-3)

#define FALSE   0
#define TRUE    1
#define NULLCH  '\0'
#define NULLSTR ""
#define MAXPRIO 32767

/* Xinu programs use NULL for integers too. */
#undef NULL
#define NULL 0

/* A function in a header that is always expanded in place, in both builds. */
#define VEXIN_INLINE static inline __attribute__((always_inline))

/* Polled console output and input: they work with interrupts disabled. */
syscall kprintf(const char *format, ...);
syscall kputc(byte c);
syscall kgetc(void);

/* Stops the machine. panic first reports the message and who called it. */
_Noreturn void halt(void);
_Noreturn void panic(const char *message);

/* Verifies every kernel invariant. Returns OK, or warns of the first broken one and
 * returns SYSERR. */
status kernel_check(void);
