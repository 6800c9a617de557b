/* Starting a user program from the kernel. docs/user-memory.md is the reference. */
#pragma once

#include <kernel.h>

/* As kfork. words holds the name and then the arguments, and ends with NULL. */
pid32 kforkv(const char *const words[]);

/* As kfork, but told how many arguments follow the name. */
pid32 kforkn(uint32 count, const char *name, ...);

/*
 * kfork(name, argument, ...) starts a program that the image carries, as a ready child
 * of the caller's priority. The arguments are strings, and a NULL after them is
 * allowed. Returns its pid, or SYSERR.
 */
#ifdef __clang__ /* editors and lint, which lack the builtin */
pid32 kfork(const char *name, ...);
#else
VEXIN_INLINE pid32 kfork(const char *name, ...)
{
    return kforkn(__builtin_va_arg_pack_len(), name, __builtin_va_arg_pack());
}
#endif

/* Turns the caller itself into a user program. It returns only to say SYSERR. */
status kexecv(const char *const words[]);

/* Why the last of these calls failed. */
const char *kfork_refusal(void);

/* What an ended child of kfork gave to exit, or -1 if it was killed or faulted. */
int32 kfork_status(pid32 pid);
