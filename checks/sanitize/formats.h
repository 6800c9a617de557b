/* Read before a user's file, in a pass of its own, so that GCC checks the formats. */
#pragma once

#define FORMAT(kind, n) __attribute__((format(kind, n, n + 1)))

int printf(const char *, ...) FORMAT(printf, 1);
int kprintf(const char *, ...) FORMAT(printf, 1);
int fprintf(int, const char *, ...) FORMAT(printf, 2);
int sprintf(char *, const char *, ...) FORMAT(printf, 2);
int snprintf(char *, __SIZE_TYPE__, const char *, ...) FORMAT(printf, 3);
int scanf(const char *, ...) FORMAT(scanf, 1);
int fscanf(int, const char *, ...) FORMAT(scanf, 2);
int sscanf(const char *, const char *, ...) FORMAT(scanf, 2);

#undef FORMAT
