/* Strings and blocks of memory, as in standard C. */
#pragma once

#include <kernel.h>

void *memchr(const void *block, int c, size_t size);
int memcmp(const void *left, const void *right, size_t size);
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *block, int c, size_t size);

char *strcat(char *to, const char *from);
char *strchr(const char *string, int c);
int strcmp(const char *left, const char *right);
char *strcpy(char *to, const char *from);
size_t strcspn(const char *string, const char *stops);
size_t strlcpy(char *to, const char *from, size_t size);
size_t strlen(const char *string);
char *strncat(char *to, const char *from, size_t limit);
int strncmp(const char *left, const char *right, size_t limit);
char *strncpy(char *to, const char *from, size_t size);
size_t strnlen(const char *string, size_t limit);
char *strpbrk(const char *string, const char *wanted);
char *strrchr(const char *string, int c);
size_t strspn(const char *string, const char *allowed);
char *strstr(const char *string, const char *part);
char *strtok(char *string, const char *separators);
