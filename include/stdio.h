/* Formatted input and output. Where standard C has a FILE, Xinu has a device. */
#pragma once

#include <process.h>
#include <stdarg.h>

#define stdin  (proctab[currpid].prdesc[0])
#define stdout (proctab[currpid].prdesc[1])
#define stderr (proctab[currpid].prdesc[2])

int printf(const char *format, ...);
int fprintf(int device, const char *format, ...);
int sprintf(char *buffer, const char *format, ...);
int snprintf(char *buffer, size_t size, const char *format, ...);
int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments);
int scanf(const char *format, ...);
int fscanf(int device, const char *format, ...);
int sscanf(const char *input, const char *format, ...);

/* Each formats, and calls put(argument, c), or put(c), for each character. */
void _fdoprnt(const char *format, va_list arguments, void *put, int argument);
void _doprnt(const char *format, va_list arguments, void *put, ...);

char *fgets(char *buffer, int size, int device);
int fputs(const char *string, int device);
int fgetc(int device);
int fputc(int c, int device);
int getchar(void);
int putchar(int c);
