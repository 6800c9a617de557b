/* Allocation, conversions, random numbers and sorting. */
#pragma once

#include <kernel.h>

#define RAND_MAX 32767

/* As in standard C, so failure is NULL, not SYSERR. Any process may call them. */
void *malloc(size_t size);
void *calloc(size_t count, size_t size);
void *realloc(void *block, size_t size);
void free(void *block);

int atoi(const char *string);
long atol(const char *string);
long strtol(const char *string, char **rest, int base);
unsigned long strtoul(const char *string, char **rest, int base);
int abs(int value);
long labs(long value);
int rand(void);
int rand_r(unsigned int *seed);
void srand(unsigned int seed);
void bzero(void *block, size_t size);

/* compare has no prototype, because programs declare its pointers in many ways. */
void qsort(void *array, size_t count, size_t size, int (*compare)());
