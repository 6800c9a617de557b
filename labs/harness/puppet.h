/*
 * For labs with `user = yes`. A puppet is a real user process that does one thing at a
 * time, as the test tells it to, and rests in between. Each call here returns when the
 * puppet rests again. A child that a puppet forks is a puppet too.
 */
#pragma once

#include "labs/harness/lab.h"
#include "vm/user/user.h"

/* Its image: a page of code, a page of constants, data, zeros, heap and stack. */
#define PUPPET_CONSTANTS (USER_BASE + PAGE_SIZE)
#define PUPPET_DATA      (USER_BASE + 2 * PAGE_SIZE)
#define PUPPET_FILE_END  (PUPPET_DATA + PAGE_SIZE + 1000)
#define PUPPET_HEAP      (USER_BASE + 4 * PAGE_SIZE)
#define PUPPET_STACK     (USER_TOP - 2 * PAGE_SIZE)

#define PUPPET_CALLS 64 /* puppet_call takes the numbers below this */

/* The system calls by name: CALL_fork and so on. */
enum {
#define SYSTEM_CALL(number, name) CALL_##name = (number),
#include "vm/user/calls.def"
#undef SYSTEM_CALL
};

/* An image of the puppets' program, with no process. All its pages are untouched. */
struct image *puppet_image(uintptr heap_end);

/* What a byte from PUPPET_CONSTANTS up holds before anybody has written to it. */
byte puppet_first_byte(uintptr address);

pid32 puppet_start(uintptr heap_end);

/* These happen in user mode. A function is called with three arguments. */
uint32 puppet_load(pid32 pid, uintptr address);
void puppet_store(pid32 pid, uintptr address, uint32 word);
int32 puppet_call(pid32 pid, uint32 number, uint32 first, uint32 second, uint32 third);
int32 puppet_run(pid32 pid, uintptr function, uint32 first, uint32 second,
                 uint32 third);

/* Has the puppet fork, and returns the child. */
pid32 puppet_fork(pid32 pid);

/* Has it call a function in the kernel, as if it were in a system call. */
void puppet_do(pid32 pid, void (*job)(struct image *image));
