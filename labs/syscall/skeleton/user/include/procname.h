/* The system call that this lab adds. Assembly and the kernel may include this too. */
#pragma once

#define PROCNAME_NUMBER 32

#ifndef __ASSEMBLER__
/* Stores the name of a process, with its NUL. Returns its length, or -1. */
int procname(int pid, char *buffer, unsigned int size);
#endif
