/* Everything that a user program uses. docs/user-memory.md is the reference. */
#pragma once

#include <kernel.h>
#include <stdarg.h>
#include <stdlib.h> /* malloc and free, on the image's own heap */
#include <string.h>

/* ---- System calls. Each returns -1 if it fails. ---- */

/* Returns the child's pid, and in the child 0. */
int fork(void);

/* Replaces this program. argv ends with NULL; a NULL argv stands for just the name. */
int exec(const char *name, char *const argv[]);

_Noreturn void exit(int exit_status);

/* Returns an ended child's pid. Its status is -1 if it faulted or was killed. */
int wait(int *exit_status);

int getpid(void);
int yield(void);
int sleepms(int milliseconds);

/* Descriptors 0 to 2 are the console. Each returns a count; read's is 0 at the end. */
int read(int descriptor, void *buffer, size_t count);
int write(int descriptor, const void *buffer, size_t count);

/* Moves the end of the heap, and returns where it was. New bytes are zero. */
void *sbrk(int change);

/* ---- The console. Nothing stays in a buffer between calls. ---- */

int printf(const char *format, ...);
int puts(const char *line);
int putchar(int c);
int getchar(void);

int sprintf(char *buffer, const char *format, ...);
int snprintf(char *buffer, size_t size, const char *format, ...);
int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments);
int sscanf(const char *input, const char *format, ...);
